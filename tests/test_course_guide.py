"""tests/README.md still matches the chapters that it lists and the code that it has readers break."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
GUIDE = (ROOT / "tests" / "README.md").read_text(encoding="utf-8")
CHAPTERS = sorted((ROOT / "tests" / "course").glob("test_*.py"))
EXERCISES = re.findall(r"^\| (\d+) \| `(.+?)` \| `(.+?)` \|", GUIDE, re.M)


def test_the_guide_lists_every_chapter_in_order():
    assert re.findall(r"\]\(course/(.+?)\)", GUIDE) == [chapter.name for chapter in CHAPTERS]


def test_every_chapter_shows_something_going_wrong():
    assert [one.name for one in CHAPTERS if "def test_pitfall_" not in one.read_text(encoding="utf-8")] == []


def test_the_source_files_that_the_guide_names_exist():
    named = set(re.findall(r"`(\w+/[\w/]+\.py)`", GUIDE))
    assert "engine/columns.py" in named
    assert [path for path in named if not (ROOT / path).is_file()] == []


def test_all_six_exercises_that_break_the_engine_are_found():
    assert [number for number, _, _ in EXERCISES] == ["1", "2", "3", "4", "5", "6"]


@pytest.mark.parametrize(("number", "path", "code"), EXERCISES, ids=[path for _, path, _ in EXERCISES])
def test_the_code_that_an_exercise_breaks_stands_once_in_its_file(number, path, code):
    found = (ROOT / path).read_text(encoding="utf-8").count(code)
    assert found == 1, f"Undo exercise {number}, or update it in tests/README.md and try it again."


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda chapter: chapter.stem)
def test_a_chapter_writes_out_each_equation_that_it_cites_by_number(chapter):
    text = chapter.read_text(encoding="utf-8")
    citations = re.findall(r"[Ee]quations? (\d[\d.]*(?: (?:and|to) \d[\d.]*)*)", text)
    cited = {number for citation in citations for number in re.findall(r"\d+(?:\.\d+)*", citation)}
    assert cited == set(re.findall(r"^    \(([\d.]+)\) ", text, re.M))


@pytest.mark.parametrize("exercise", [7, 8, 9, 10])
def test_the_answer_to_an_exercise_in_writing_a_test_passes(exercise):
    [answers] = re.findall(r"```python\n(.+?)```", GUIDE, re.S)
    defined = {}
    exec(answers, defined)
    assert f"| {exercise} | " in GUIDE
    defined[f"test_{exercise}"]()
