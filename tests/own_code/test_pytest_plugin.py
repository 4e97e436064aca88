"""The pytest plugin, in projects of a user's."""

import shutil
import subprocess
import sys
import tomllib

import pytest

from lifecheck import api
from support.own_code import CODE, write_published
from support.references import edit

UPDATE = ("--lifecheck-update", "--lifecheck-by=Methods committee", "--lifecheck-reason=A new a0")
TESTS = """
import pandas as pd
from lifecheck.api.testing import assert_reproduces
from method import life_table

def test_code(published_table):
    assert_reproduces(life_table, published_table, inputs="mx")

def test_frozen(life_table_baseline):
    rates = pd.DataFrame({"age": range(30), "sex": "male", "mx": [0.004 * 1.17**age for age in range(30)]})
    life_table_baseline.check(life_table(rates))
"""
OWN_A0, OTHER_A0 = "a0=andreev_kingkade", "a0=coale_demeny"


@pytest.fixture
def project(pytester, monkeypatch):
    """Two published tables, with two levels each; the code that made them; and three tests of that code."""
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")  # Other plugins only cost time.
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    api.extract(write_published(pytester.path / "tables.csv"), out=pytester.path / "published")
    shutil.copy(CODE / "hmd.py", pytester.path / "method.py")
    pytester.makeini(
        "[pytest]\nlifecheck_references = published\naddopts = -p pytest_lifecheck --strict-markers"
    )
    pytester.makepyfile(test_method=TESTS)
    return pytester


@pytest.fixture(autouse=True, scope="module")
def libraries_loaded():
    """pytester forgets the modules that a run imports, and compiled ones cannot be imported twice."""
    import matplotlib.pyplot  # noqa: F401

    import lifecheck.api.testing.plugin.report
    import lifecheck.reports.html.audit_page  # noqa: F401


def approvals_of(project):
    return tomllib.loads((project.path / "test_method" / "test_frozen.approvals.toml").read_text())[
        "approval"
    ]


def test_a_project_passes_fails_on_a_change_and_passes_after_approval(project):
    first = project.runpytest()
    first.assert_outcomes(passed=6, failed=1)
    first.stdout.fnmatch_lines(["*There is no baseline test_method/test_frozen.csv*--lifecheck-update*"])
    project.runpytest(*UPDATE).stdout.fnmatch_lines(["*wrote 1 baseline*", "*7 passed*"])
    project.runpytest().assert_outcomes(passed=7)

    edit(project.path / "method.py", OWN_A0, OTHER_A0)
    changed = project.runpytest()
    changed.assert_outcomes(passed=4, failed=3)
    changed.stdout.fnmatch_lines(
        ["*life_table does not reproduce*", "*has moved from its baseline*", "*qx, at age 0*"]
    )

    # No approval waives a published table.
    updated = project.runpytest(*UPDATE)
    updated.assert_outcomes(passed=5, failed=2)
    updated.stdout.fnmatch_lines(
        ["test_method/test_frozen.csv: a0 changed*Moved: *First column affected: qx*"]
    )
    project.runpytest("-k", "frozen").assert_outcomes(passed=1)
    project.runpytest("-k", "frozen", *UPDATE).stdout.fnmatch_lines(["*wrote 0 baselines*"])
    older, newer = approvals_of(project)
    assert (newer["by"], newer["reason"]) == ("Methods committee", "A new a0")
    assert older["after"].startswith(newer["before"])


def test_the_same_under_xdist_with_a_report(project):
    pytest.importorskip("xdist")
    one_worker, spread = ("-p", "xdist", "-n", "1"), ("-p", "xdist", "-n", "2")
    project.runpytest(*one_worker, *UPDATE).assert_outcomes(passed=7)
    edit(project.path / "method.py", OWN_A0, OTHER_A0)
    project.runpytest(*spread, "--lifecheck-report=audit.html").assert_outcomes(passed=4, failed=3)
    page = (project.path / "audit.html").read_text(encoding="utf-8")
    expected = [
        "4 passed, 3 failed",
        "method life_table",
        "method table",
        "test_frozen.csv",
        "your code gives",
    ]
    assert [words for words in expected if words not in page] == []
    updated = project.runpytest(*one_worker, "-k", "not test_code", *UPDATE)
    updated.stdout.fnmatch_lines(["*wrote 1 baseline*", "*5 passed*"])
    assert len(approvals_of(project)) == 2


@pytest.mark.parametrize("flags", [UPDATE[:1], UPDATE[:2], UPDATE[1:], (*UPDATE[:2], "--lifecheck-reason= ")])
def test_no_flag_alone_writes_a_baseline(project, flags):
    assert project.runpytest(*flags).ret == pytest.ExitCode.USAGE_ERROR
    assert not (project.path / "test_method").exists()


def test_a_baseline_that_was_overwritten_or_breaks_an_identity_is_refused(project):
    baseline = project.path / "test_method" / "test_frozen.csv"
    project.runpytest("-k", "frozen", *UPDATE)
    approved = baseline.read_text()
    edit(project.path / "method.py", '"dx": dx,', '"dx": dx * 1.01,')
    project.runpytest("-k", "frozen", *UPDATE).stdout.fnmatch_lines(["*No approval waives*", "*1 failed*"])
    assert (baseline.read_text(), len(approvals_of(project))) == (approved, 1)
    edit(baseline, "100000.0", "100001.0")
    project.runpytest("-k", "frozen", *UPDATE).stdout.fnmatch_lines(["*is not the one that*", "*1 failed*"])
    baseline.unlink()
    project.runpytest("-k", "frozen", *UPDATE).stdout.fnmatch_lines(["*is inconsistent*", "*1 failed*"])
    assert not baseline.exists()


def test_each_parameter_and_name_has_a_baseline_of_its_own(project):
    project.makepyfile(
        test_method="""
        import pandas as pd, pytest
        @pytest.mark.parametrize("region", ["../a", "..:a"])
        def test_it(life_table_baseline, region):
            for name in ("one", "two"):
                life_table_baseline.check(pd.read_csv("tables.csv"), name)
        """
    )
    project.runpytest("test_method.py", *UPDATE).assert_outcomes(passed=2)
    assert len(list((project.path / "test_method").glob("*.csv"))) == 4


def test_a_folder_is_a_test_for_each_table_and_level(project):
    (project.path / "published" / "test_trap.py").write_text("raise SystemExit('a folder is data')")
    project.runpytest("-v", "-k", "not test_").stdout.fnmatch_lines(
        [
            f"published::{sex}:{level} PASSED*"
            for sex in ("female", "male")
            for level in ("identities", "from-printed")
        ]
    )
    [golden] = (project.path / "published").rglob("male.csv")
    edit(golden, "100000", "100010")
    damaged = project.runpytest("published")
    damaged.assert_outcomes(passed=2, failed=2)
    damaged.stdout.fnmatch_lines(["*lx is 100010, but its neighbours*", "*but the method gives*"])
    project.runpytest("test_method.py", "-k", "none").stdout.fnmatch_lines(
        ["lifecheck: *not tested: published"]
    )


def test_known_discrepancies_are_expected_failures_and_a_lost_folder_is_an_error(project):
    run = project.runpytest(
        "-o", "lifecheck_references=bourbeau-1997/5.1-1801-female", "-k", "not test_", "-rx"
    )
    run.stdout.fnmatch_lines(["XFAIL *Known discrepancies in*"])
    assert run.ret == 0
    shutil.rmtree(project.path / "published")
    lost = project.runpytest("--ignore", "test_method.py")
    assert lost.ret == pytest.ExitCode.INTERRUPTED
    lost.stdout.fnmatch_lines(["*'published' is neither a reference id nor a folder*"])


def test_the_marker_chooses_the_tables_and_the_report_admits_a_test_that_broke(project):
    project.makeini("[pytest]\naddopts = -p pytest_lifecheck --strict-markers")
    marked = "import pytest\n@pytest.mark.published('tables.csv')\ndef test_code("
    project.makepyfile(
        test_method=TESTS.replace("def test_code(", marked) + "def test_unmarked(published_table): pass"
    )
    run = project.runpytest("-v", "-k", "not frozen", "--lifecheck-report=audit.html")
    run.stdout.fnmatch_lines(
        ["*test_code[[]female[]] PASSED*", "*test_code[[]male[]] PASSED*", "*needs tables*"]
    )
    page = (project.path / "audit.html").read_text(encoding="utf-8")
    assert "2 tables, method life_table" in page
    assert "for a cause that no audit shows" in page


def test_unused_the_plugin_is_there_and_imports_nothing(tmp_path):
    (tmp_path / "test_other.py").write_text(
        "import sys\ndef test_it():\n    assert 'pytest_lifecheck' in sys.modules\n"
        "    assert not {'lifecheck.api', 'numpy', 'pandas'} & set(sys.modules)\n"
    )
    run = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True, text=True)
    assert (run.returncode, len(run.stdout.splitlines())) == (0, 2), run.stdout
