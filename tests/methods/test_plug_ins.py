"""Another package adds a method through the entry-point group `lifecheck.methods`."""

import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from lifecheck import methods
from lifecheck.api import methods as protocol
from lifecheck.reports import catalogue

DOCS = Path(__file__).parents[2] / "docs"
EXAMPLE, RATES = DOCS / "examples" / "constant-hazard", DOCS / "examples" / "invented-rates.csv"
FILES = [EXAMPLE / "pyproject.toml", *(EXAMPLE / "constant_hazard").glob("*.*")]
PAGE = (DOCS / "adding-a-method.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    source, site = (tmp_path_factory.mktemp(name) for name in ("source", "site"))
    shutil.copytree(EXAMPLE, source, dirs_exist_ok=True)
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-compile", "--no-cache-dir"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", *offline, "--target", site, source], check=True
    )
    return site


@pytest.fixture
def site(installed, tmp_path, monkeypatch):
    """A copy of the installed package, which this process finds as a new one would."""
    shutil.copytree(installed, tmp_path / "site")
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.setattr(catalogue, "FILES", list(catalogue.FILES))
    monkeypatch.chdir(tmp_path)
    methods._plug_ins.cache_clear()
    yield tmp_path / "site"
    methods._plug_ins.cache_clear()
    for name in [name for name in sys.modules if name.startswith("constant_hazard")]:
        del sys.modules[name]


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def entry_points(site):
    return next(site.glob("*.dist-info")) / "entry_points.txt"


def test_the_manual_shows_the_whole_example_which_is_under_100_lines():
    texts = [file.read_text(encoding="utf-8") for file in FILES]
    assert sum(text.count("\n") for text in texts) < 100
    assert [text for text in texts if text not in PAGE] == []


def test_the_manual_lists_every_name_of_the_protocol_and_each_is_documented():
    assert [name for name in protocol.__all__ if not re.search(rf"`{name}\b", PAGE)] == []
    functions = [one for one in map(vars(protocol).get, protocol.__all__) if inspect.isfunction(one)]
    assert [one.__name__ for one in functions if not one.__doc__] == []


def test_it_builds_checks_and_verifies(site, lifecheck):
    assert lifecheck("build", "constant-hazard", RATES, "--out", "own.csv").code == 0
    checked = lifecheck("check", "own.csv", "--method", "constant-hazard")
    assert (checked.code, "from-printed" in checked.out) == (0, True)
    assert lifecheck("extract", "own.csv", "--out", "ref", "--method", "constant-hazard").code == 0
    verified = lifecheck("verify", "ref")
    assert (verified.code, "from-printed" in verified.out) == (0, True)


def test_it_fails_a_table_of_another_method(site, lifecheck):
    lifecheck("build", "table", "--from", RATES, "--out", "midpoint.csv")
    run = lifecheck("check", "midpoint.csv", "--method", "constant-hazard")
    assert (run.code, "error[regeneration]" in run.out) == (1, True)


def test_it_is_explained_and_its_findings_have_its_words(site, lifecheck):
    assert "starts from mx" in lifecheck("explain", "no-rates").out
    assert "constant within each row" in lifecheck("explain", "constant-hazard").out
    assert "constant-hazard  Make qx" in lifecheck("build", "--help").out
    Path("qx.csv").write_text("age,qx,lx\n0,0.10000,1000\n1,0.20000,900\n2+,1.00000,720\n")
    assert "has no column mx to start from" in lifecheck("check", "qx.csv", "--method", "constant-hazard").out


def test_its_codes_can_be_named_in_fail_on(site, lifecheck):
    Path("qx.csv").write_text("age,qx,lx\n0,0.10000,1000\n1,0.20000,900\n2+,1.00000,720\n")
    assert lifecheck("check", "qx.csv", "--method", "constant-hazard", "--fail-on", "no-rates").code == 1
    lifecheck("extract", "qx.csv", "--out", "ref", "--method", "constant-hazard")
    del catalogue.FILES[-1]
    assert lifecheck("verify", "ref", "--fail-on", "no-rates").code == 1


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("checking.py", "import numpy", "import no_such_library", "no_such_library"),
        ("checking.py", "import numpy as np", "raise SystemExit(0)", "SystemExit"),
        ("checking.py", "def quotients", "def quotients(", "SyntaxError"),
        ("checking.py", "METHOD = ConstantHazard()", "METHOD = ConstantHazard", "must be a Method"),
        ("checking.py", 'name = "constant-hazard"', 'name = "other"', "the name 'constant-hazard'"),
        ("messages.toml", "[no-rates]", "[regeneration]", "already in use"),
        ("messages.toml", "title =", "heading =", "needs a title"),
        ("messages.toml", "[no-rates]", "[no-rates", "TOMLDecodeError"),
    ],
)
def test_a_broken_one_gives_a_clear_error_and_stops_nothing_else(site, lifecheck, file, old, new, cause):
    edit(site / "constant_hazard" / file, old, new)
    for command in (("check", RATES, "--method"), ("build",), ("explain",)):
        run = lifecheck(*command, "constant-hazard")
        assert run.code == 2
        assert "of the package lifecheck-constant-hazard, cannot be loaded" in run.err
        assert cause in run.err
        assert "Traceback" not in run.err
    assert "Cannot be loaded" in lifecheck("build", "--help").out
    assert cause in lifecheck("explain").out
    assert lifecheck("build", "table", "--from", RATES).code == 0


TOO_SHORT = "[Regeneration({'qx': Interval.around(np.zeros(3)).expected()}) for case in cases]"


@pytest.mark.parametrize("body", ["1 / 0", "[]", TOO_SHORT])
def test_one_that_fails_at_work_is_named_and_decides_nothing(site, lifecheck, body):
    lifecheck("build", "table", "--from", RATES, "--out", "table.csv")
    edit(site / "constant_hazard" / "checking.py", "return [from_printed", f"return {body}  # ")
    run = lifecheck("check", "table.csv", "--method", "constant-hazard")
    assert run.code == 2
    assert "a fault in the method constant-hazard" in run.err


def test_a_method_need_not_build(site, lifecheck):
    (site / "constant_hazard" / "command.py").unlink()
    assert "builds none" in lifecheck("build", "constant-hazard").err
    assert "constant-hazard" not in lifecheck("build", "--help").out


def test_none_can_take_the_name_of_one_of_ours(site):
    edit(entry_points(site), "constant-hazard =", "table =")
    assert methods.method_names() == list(methods.METHOD_NAMES)
    assert "ordinary life table" in methods.find_method("table").summary


def test_two_packages_with_one_name_are_refused(site, lifecheck):
    rival = site / "rival-1.0.dist-info"
    shutil.copytree(entry_points(site).parent, rival)
    edit(rival / "METADATA", "Name: lifecheck-constant-hazard", "Name: rival")
    assert "each add a method constant-hazard" in lifecheck("explain", "constant-hazard").err
