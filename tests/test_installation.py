"""What is installed: every package, a quick start, and a clear stop if it is not this checkout's code."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from lifecheck import api

ROOT = Path(__file__).resolve().parent.parent
SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
COMMANDS = ["verify", "check", "diff", "approve", "extract", "show", "fit-inputs", "explain", "build"]
METHODS = ["table", "statcan-current", "statcan-2006", "bourbeau-1997", "un-1982"]


def test_every_sub_package_is_listed_for_the_wheel():
    markers = (
        found for folder in SETUP["package-dir"].values() for found in (ROOT / folder).rglob("__init__.py")
    )
    assert {".".join(("lifecheck", *one.parent.relative_to(ROOT).parts)) for one in markers} == set(
        SETUP["packages"]
    )


def test_pytest_stops_with_the_install_command_if_other_code_is_installed(tmp_path):
    (tmp_path / "tests").mkdir()
    (tmp_path / "engine").mkdir()
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path / "tests")
    (tmp_path / "engine" / "columns.py").write_text("RADIX = 1\n")
    run = subprocess.run([sys.executable, "-m", "pytest"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 4
    assert 'python -m pip install -e ".[test]"' in run.stderr
    assert "columns.py differs" in run.stderr


def test_help_loads_no_heavy_library():
    code = (
        "import sys, lifecheck.cli.main; print({'numpy', 'pandas', 'scipy', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_help_opens_with_which_command_to_use(lifecheck):
    opening = lifecheck("--help").out.splitlines()[2:5]
    assert [line.split("lifecheck ")[1].split()[0] for line in opening] == ["verify", "check", "diff"]


@pytest.mark.parametrize("command", [*COMMANDS, *(f"build {method}" for method in METHODS)])
def test_each_commands_help_has_an_example(lifecheck, command):
    assert f"Example: lifecheck {command}" in " ".join(lifecheck(*command.split(), "--help").out.split())


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in api.__all__ if f"`{name}" not in manual] == []


def test_a_fault_of_ours_is_never_taken_for_a_failed_check(lifecheck, monkeypatch):
    monkeypatch.setattr(api, "explain", lambda name: 1 / 0)
    run = lifecheck("explain")
    assert (run.code, "a fault in lifecheck" in run.err) == (2, True)
