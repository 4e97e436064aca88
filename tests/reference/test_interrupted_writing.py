"""Writing over a reference folder leaves the old one or the new one, wherever it is interrupted."""

import itertools
import os
import sys
from pathlib import Path

import pytest

from lifecheck.reference import replacing
from lifecheck.reference.folder import write_folder
from lifecheck.reference.publication import Publication
from support.changes import table

OLD = Publication("mine", {"a": table(qx="0.1 0.2"), "b": table(qx="0.3 0.4"), "gone": table()})
NEW = Publication("mine", {"a": table(qx="0.5 0.6"), "b": table(qx="0.7 0.8"), "added": table()})
STEPS = ((Path, "rename"), (Path, "write_bytes"), (Path, "unlink"), (os, "link"))


def contents(folder):
    files = {path.relative_to(folder): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if not name.parts[0].startswith(".")}


def old_folder(path):
    write_folder(OLD, path)
    (path / "notes.txt").write_text("mine")
    return path


@pytest.fixture
def old_and_new(tmp_path):
    folder = old_folder(tmp_path / "model")
    old = contents(folder)
    write_folder(NEW, folder, force=True)
    assert contents(folder)[Path("notes.txt")] == b"mine"
    return old, contents(folder)


def after_each_step(patch, act):
    def watched(step):
        def run(*arguments, **options):
            result = step(*arguments, **options)
            act()
            return result

        return run

    for owner, name in STEPS:
        patch.setattr(owner, name, watched(getattr(owner, name)))


@pytest.mark.parametrize("way", ["exchange", "two renames", "from inside"])
def test_ctrl_c_after_any_step_leaves_a_whole_folder_and_no_draft(way, old_and_new, tmp_path, monkeypatch):
    if way == "two renames":
        monkeypatch.setattr(replacing, "_exchanged", lambda one, other: False)
    for fatal in itertools.count():
        folder, steps = old_folder(tmp_path / str(fatal) / "mine"), itertools.count()

        def interrupt(steps=steps, fatal=fatal):
            if next(steps) == fatal:
                raise KeyboardInterrupt

        with monkeypatch.context() as patch:
            patch.chdir(folder if way == "from inside" else tmp_path)
            after_each_step(patch, interrupt)
            try:
                write_folder(NEW, folder, force=True)
                break
            except KeyboardInterrupt:
                pass
        assert contents(folder) in old_and_new
        assert list(folder.parent.rglob(".*")) == []
    assert fatal > len(NEW.tables)
    assert contents(folder) == old_and_new[1]


@pytest.mark.parametrize("inside", [False, True])
def test_a_kill_at_any_moment_leaves_no_mixture_that_opens(inside, old_and_new, tmp_path, monkeypatch):
    folder, seen = old_folder(tmp_path / "mine"), []
    monkeypatch.chdir(folder if inside else tmp_path)
    after_each_step(monkeypatch, lambda: seen.append(contents(folder)))
    write_folder(NEW, folder, force=True)
    assert seen
    assert all(state in old_and_new or Path("publication.toml") not in state for state in seen)
    assert contents(Path() if inside else folder) == old_and_new[1]


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege")
def test_a_link_to_the_folder_stays_a_link(old_and_new, tmp_path):
    link = tmp_path / "link"
    link.symlink_to(old_folder(tmp_path / "mine"))
    write_folder(NEW, link, force=True)
    assert link.is_symlink()
    assert contents(tmp_path / "mine") == old_and_new[1]
