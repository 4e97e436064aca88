"""Mutates engine/ with mutmut, lists the mutants that the tests leave alive, and fails under 95% killed.

`python .ci/mutate.py` takes the whole engine; `python .ci/mutate.py rates methods.table` takes some modules.
"""

import argparse
import contextlib
import io
import os
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pytest
import tomli_w

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = Path("lifecheck/engine")
TESTS = "tests/engine"
TARGET_PERCENT = 95
# Property tests would take most of the time. Leaving a test out can only lower the score.
SELECTION = [TESTS, "-m", "not hypothesis"]
PYTEST = ["--import-mode=importlib", "--assert=plain", "-W", "error::RuntimeWarning"]


def stage(folder, modules):
    """mutmut names a module after its path, so the engine is copied to where its imports say it is."""
    no_caches = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "engine", folder / PACKAGE, ignore=no_caches)
    shutil.copytree(ROOT / TESTS, folder / TESTS, ignore=no_caches)
    config = {
        "source_paths": ["lifecheck"],
        "only_mutate": [f"{PACKAGE.joinpath(*name.split('.'))}.py" for name in modules],
        "pytest_add_cli_args": PYTEST,
        "pytest_add_cli_args_test_selection": SELECTION,
        "use_git_change_detection": False,
    }
    tools = {"mutmut": config, "pytest": {"ini_options": {"markers": ["golden"]}}}
    (folder / "pyproject.toml").write_text(tomli_w.dumps({"tool": tools}))


class CollectedTests:
    """The tests, collected once: starting pytest anew for each mutant takes longer than killing it."""

    session = None

    def pytest_collection_finish(self, session):
        self.session, self.items = session, {item.nodeid: item for item in session.items}

    def collect(self):
        # These plugins do not outlive their session.
        without = [
            f"-pno:{name}" for name in ("capture", "logging", "threadexception", "unraisableexception")
        ]
        with contextlib.chdir("mutants"), contextlib.redirect_stdout(io.StringIO()):
            pytest.main([*SELECTION, *PYTEST, *without, "--collect-only", "--tb=native"], plugins=[self])

    def run(self, *, tests, mutant_name=None):
        """1 at the first test that fails, or else 0. mutmut also has this pass with no mutant active."""
        if self.session is None:
            self.collect()
        failed_before = self.session.testsfailed
        for item in (self.items[name] for name in tests or self.items):
            item.ihook.pytest_runtest_protocol(item=item, nextitem=None)
            if self.session.testsfailed > failed_before:
                return 1
        return 0


def run_mutmut(children):
    """Each mutant's status by its name. mutmut works in the current folder."""
    from mutmut import __main__ as mutmut
    from mutmut.runners.harness import PytestRunner
    from mutmut.stats import status_by_exit_code

    PytestRunner.run_tests = PytestRunner.run_clean_tests = CollectedTests().run
    mutmut.cli(["run", "--max-children", str(children)], standalone_mode=False)
    mutants, _ = mutmut.collect_source_file_mutation_data(mutant_names=())
    return {name: (data.path, status_by_exit_code[code]) for data, name, code in mutants}


def report(mutants):
    """Print all that were not killed, then the score. Only a failing test counts as a kill."""
    from mutmut.mutation.diff_apply import get_diff_for_mutant

    for name, (path, status) in sorted(mutants.items()):
        if status != "killed":
            diff = get_diff_for_mutant(name, path=path).splitlines()[2:]
            print(f"{status}: {name}", *(line for line in diff if line.startswith(("-", "+"))), sep="\n")
    counts = Counter(status for _, status in mutants.values())
    killed, total = counts.pop("killed", 0), len(mutants)
    others = "".join(f", {count} {status}" for status, count in counts.most_common())
    print(f"\n{killed}/{total} killed ({killed / max(total, 1):.1%}){others}")
    return 100 * killed >= TARGET_PERCENT * total


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="*", help="such as rates or methods.table; all by default")
    parser.add_argument("--children", type=int, default=2, help="mutants tested at once (default: 2)")
    arguments = parser.parse_args()
    for name in arguments.modules:
        if not ROOT.joinpath("engine", *name.split(".")).with_suffix(".py").is_file():
            parser.error(f"engine/ has no module {name!r}. Name it as in `rates` or `methods.table`.")
    sys.path.append(str(ROOT / "tests"))  # For `support`.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        stage(Path(folder), arguments.modules)
        with contextlib.redirect_stdout(sys.stderr):
            mutants = run_mutmut(arguments.children)
        if not report(mutants):
            sys.exit(f"The tests must kill at least {TARGET_PERCENT}% of the mutants.")


if __name__ == "__main__":
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    main()
