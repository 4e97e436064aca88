"""Plays docs/examples/pipeline through in a git repository, with the scripts that its CI runs."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from support.own_code import needs_r

EXAMPLE = Path(__file__).resolve().parents[2] / "docs" / "examples" / "pipeline"
GITLAB = yaml.safe_load((EXAMPLE / ".gitlab-ci.yml").read_text())
pytestmark = pytest.mark.skipif(not (shutil.which("git") and shutil.which("sh")), reason="needs git and sh")


class Repository:
    def __init__(self, folder):
        self.folder = shutil.copytree(EXAMPLE, folder)
        self.environment = {
            name: value for name, value in os.environ.items() if not name.startswith("GIT")
        } | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "GIT_CONFIG_GLOBAL": os.devnull,
        }
        self.must(
            "git init -b main && git config user.name test && git config user.email test@example.invalid"
        )
        self.must("git add . && git commit -m start && git checkout -b change")

    def run(self, line):
        return subprocess.run(
            ["sh", "-c", line], cwd=self.folder, env=self.environment, capture_output=True, text=True
        )

    def must(self, line):
        done = self.run(line)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def edit(self, file, old, new):
        text = (self.folder / file).read_text()
        assert old in text
        (self.folder / file).write_text(text.replace(old, new))

    def method_job(self):
        return self.run("sh method-job.sh main")


@pytest.fixture
def repository(tmp_path):
    return Repository(tmp_path / "pipeline")


def test_a_revision_of_the_data_is_reported_and_blocks_nothing(repository):
    repository.edit("live/counts.csv", "female,85,", "female,85,1")
    job = GITLAB["data"]
    done = repository.run(job["script"][-1])
    assert done.returncode == 0
    assert "First column affected: qx, at age 85" in done.stderr
    assert (repository.folder / job["artifacts"]["paths"][0]).is_file()
    assert "No cell moved" in repository.must("sh method-job.sh main")


def test_a_change_of_method_blocks_until_it_is_approved_and_a_second_blocks_again(repository):
    repository.edit("make_tables.py", "A0 = 0.1 ", "A0 = 0.3 ")
    blocked = repository.method_job()
    assert blocked.returncode == 1
    assert "First column affected: qx, at age 0, in 2 tables" in blocked.stdout

    repository.must("cp out/tables.csv baseline.csv && git commit -am overwrite")
    assert repository.method_job().returncode == 1

    repository.must(
        "lifecheck approve out/baseline.csv out/tables.csv --approvals approvals.toml --by A --reason B"
    )
    assert "approved by A" in repository.must("sh method-job.sh main")

    repository.edit("make_tables.py", "A0 = 0.3 ", "A0 = 0.4 ")
    repository.must("python make_tables.py frozen/counts.csv > baseline.csv")
    assert repository.method_job().returncode == 1


def test_a_baseline_cannot_be_merged_ahead_of_the_change_that_it_would_hide(repository):
    repository.edit("make_tables.py", "A0 = 0.1 ", "A0 = 0.3 ")
    repository.must("python make_tables.py frozen/counts.csv > baseline.csv && git checkout make_tables.py")
    blocked = repository.run("sh method-job.sh main --format junit")
    assert blocked.returncode == 1
    assert "baseline.csv is not what the code gives" in blocked.stderr
    assert ElementTree.fromstring(blocked.stdout).get("failures") == "2"


def test_a_target_branch_without_the_baseline_blocks(repository):
    repository.must("git checkout main && git rm baseline.csv && git commit -m gone && git checkout change")
    blocked = repository.method_job()
    assert blocked.returncode == 2
    assert "main has no baseline.csv" in blocked.stderr


def test_a_job_that_stops_before_lifecheck_runs_leaves_a_red_junit_file(repository):
    repository.edit("make_tables.py", "A0 = 0.1 ", "A0 = 1 / 0 ")
    assert repository.run(GITLAB["data"]["script"][-1]).returncode != 0
    repository.must(GITLAB["default"]["after_script"][0])
    assert ElementTree.parse(repository.folder / "junit.xml").find("testcase/error") is not None


@pytest.mark.parametrize(
    ("language", "file", "line"),
    [("python", "make_tables.py", "A0 = 0."), pytest.param("r", "make_tables.R", "A0 <- 0.", marks=needs_r)],
)
def test_the_job_fails_when_the_code_and_the_published_tables_part(repository, language, file, line):
    job = f"CODE={language}; {GITLAB['published']['script'][-1]}"
    repository.must(job)
    repository.edit(file, f"{line}1 ", f"{line}3 ")
    assert repository.run(job).returncode == 1
    failure = ElementTree.parse(repository.folder / "junit.xml").find(".//failure")
    assert "age 0, column qx" in failure.text


def test_both_ci_files_run_every_job():
    github = yaml.safe_load((EXAMPLE / ".github" / "workflows" / "life-tables.yml").read_text())["jobs"]
    for job in ("published", "method", "data"):
        assert github[job]["steps"][-1]["run"].startswith(f"sh {job}-job.sh")
        assert GITLAB[job]["script"][-1].startswith(f"sh {job}-job.sh")
