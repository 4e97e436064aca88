"""Runs that approve at the same moment lose no entry."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from lifecheck.api import Approval, InputError
from lifecheck.audit.changes import approvals
from lifecheck.reference import locking


def entry(number):
    return Approval("Ann", f"change {number}", date(2025, 1, 1), f"{number:064x}")


def test_every_entry_is_kept_though_each_run_is_slow_between_reading_and_writing(tmp_path, monkeypatch):
    path, write = tmp_path / "approvals.toml", approvals.write_atomically
    monkeypatch.setattr(approvals, "write_atomically", lambda *given: (time.sleep(0.03), write(*given)))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: approvals.append_approval(path, entry(number)), range(4)))
    assert set(approvals.read_approvals(path)) == set(map(entry, range(4)))
    assert list(tmp_path.iterdir()) == [path]


def test_a_lock_left_by_a_killed_run_is_named_and_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(locking, "_PATIENCE_SECONDS", 0)
    (tmp_path / "approvals.toml.lock").touch()
    with pytest.raises(InputError, match=r"approvals\.toml\.lock .* delete it"):
        approvals.append_approval(tmp_path / "approvals.toml", entry(1))
    assert [path.name for path in tmp_path.iterdir()] == ["approvals.toml.lock"]
