"""The manual's commands and examples run, and print what it says they print."""

import doctest
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", ROOT / "tests" / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def pages_with(language):
    return [
        pytest.param(page, id=page.relative_to(ROOT).as_posix()) for page in PAGES if blocks(page, language)
    ]


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """A scratch copy of docs/examples/, as the working folder, and also under its own path."""
    shutil.copytree(ROOT / "docs" / "examples", tmp_path, dirs_exist_ok=True)
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)


def outputs_of(command, lifecheck):
    """What a terminal may show: standard output, with or without standard error on either side."""
    words = shlex.split(command, comments=True)
    if words[0] != "lifecheck":
        done = subprocess.run(command, shell=True, capture_output=True, text=True, check=True)
        return [done.stdout]
    arguments, target = (words[1:-2], words[-1]) if words[-2] == ">" else (words[1:], None)
    run = lifecheck(*arguments)
    if target:
        Path(target).write_text(run.out, encoding="utf-8")
        return ["", run.err] if run.code < 2 else [run.err]
    return [run.out + run.err, run.err + run.out, run.out] if run.code < 2 else [run.out + run.err]


@pytest.mark.parametrize("page", pages_with("console"))
@pytest.mark.usefixtures("examples")
def test_commands_print_what_the_page_shows(page, lifecheck):
    for step in re.split(r"^\$ ", "".join(blocks(page, "console")).replace("\\\n", " "), flags=re.M)[1:]:
        command, _, shown = step.partition("\n")
        outputs = outputs_of(command, lifecheck)
        matches = (doctest.OutputChecker().check_output(shown, output, LOOSELY) for output in outputs)
        assert any(matches), f"$ {command}\n{outputs[0]}"


@pytest.mark.parametrize("page", pages_with("pycon"))
@pytest.mark.usefixtures("examples")
def test_python_examples_give_what_the_page_shows(page):
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0
    )
    assert doctest.DocTestRunner(optionflags=LOOSELY).run(examples).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_to_a_section_name_one(page):
    links = re.findall(r"\]\(([^):#]*)#([^)]+)\)", page.read_text(encoding="utf-8"))
    assert [(to, name) for to, name in links if name not in anchors(page.parent / to if to else page)] == []
