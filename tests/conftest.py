"""Stops early unless the installed package is this checkout's code, and sets up shared fixtures."""

import gc
import importlib.util
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ("engine", "reference", "extract", "audit", "reports", "building", "methods", "api", "cli")
SHIPPED = {".py", ".toml", ".csv", ".json", ".txt", ".j2", ".css", ".js"}
READ_FIRST = ("course", "golden", "properties")
INSTALL = 'python -m pip install -e ".[test]"'


def installation_problem():
    if importlib.util.find_spec("lifecheck") is None:
        return "lifecheck is not installed"
    for folder in FOLDERS:
        spec = importlib.util.find_spec(f"lifecheck.{folder}")
        if spec is None or spec.origin is None:
            return f"the installed lifecheck has no {folder}"
        installed = Path(spec.origin).resolve().parent
        if installed == ROOT / folder:
            continue
        for ours in (ROOT / folder).rglob("*"):
            if ours.suffix not in SHIPPED or ours.is_relative_to(ROOT / "reports" / "out"):
                continue
            theirs = installed / ours.relative_to(ROOT / folder)
            if not theirs.is_file() or theirs.read_bytes() != ours.read_bytes():
                return (
                    f"the installed lifecheck is not this checkout's code ({ours.relative_to(ROOT)} differs)"
                )
    if importlib.util.find_spec("hypothesis") is None:
        return "the test tools are not installed"
    return None


def pytest_configure():
    if problem := installation_problem():
        raise pytest.UsageError(f"{problem}. In {ROOT}, run:\n\n    {INSTALL}")
    gc.set_threshold(50_000)  # As the command does: reading a PDF makes millions of objects.
    from hypothesis import HealthCheck, settings

    settings.register_profile(
        "seeded",
        derandomize=True,
        deadline=None,
        database=None,
        max_examples=50,
        suppress_health_check=[HealthCheck.too_slow],
    )
    settings.load_profile("seeded")


def reading_order(item):
    folder = item.path.parent.name
    return READ_FIRST.index(folder) if folder in READ_FIRST else len(READ_FIRST)


def pytest_collection_modifyitems(items):
    items.sort(key=reading_order)
    for item in items:
        if "corpus" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.corpus)
        # The audit report of a test run counts these two kinds.
        is_hypothesis_test = getattr(getattr(item, "obj", None), "is_hypothesis_test", False)
        if item.get_closest_marker("golden"):
            item.user_properties.append(("kind", "golden"))
        elif is_hypothesis_test or item.path.parent.name == "properties":
            item.user_properties.append(("kind", "property"))


@pytest.fixture(scope="session")
def corpus():
    """Gives the path of another producer's file, such as `corpus("pdf/irs-table-90cm.pdf")`."""
    folder = os.environ.get("LIFECHECK_CORPUS")
    if not folder:
        pytest.skip("LIFECHECK_CORPUS is not set: other producers' files are not part of the project")

    def path_of(name):
        path = Path(folder) / name
        assert path.exists(), f"LIFECHECK_CORPUS lacks {name}"
        return path

    return path_of


@pytest.fixture
def lifecheck(capsys):
    """Runs the command in this process: `lifecheck("verify", "statcan-2006")` gives code, out and err."""
    from types import SimpleNamespace

    from lifecheck.cli.main import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code or 0, out=printed.out, err=printed.err)

    return run
