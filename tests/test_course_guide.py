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


def test_all_six_exercises_are_found():
    assert [number for number, _, _ in EXERCISES] == ["1", "2", "3", "4", "5", "6"]


@pytest.mark.parametrize(("number", "path", "code"), EXERCISES, ids=[path for _, path, _ in EXERCISES])
def test_the_code_that_an_exercise_breaks_stands_once_in_its_file(number, path, code):
    found = (ROOT / path).read_text(encoding="utf-8").count(code)
    assert found == 1, f"Undo exercise {number}, or update it in tests/README.md and try it again."
