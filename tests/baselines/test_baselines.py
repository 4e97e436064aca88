"""Gates the engine as it gates anyone's pipeline. docs/gating.md says how to approve a change."""

import shutil

import pytest

from lifecheck import api
from lifecheck.api.comparing import read_side
from lifecheck.audit.changes.approvals import read_approvals
from lifecheck.audit.changes.fingerprint import side_digest
from lifecheck.methods import METHOD_NAMES
from lifecheck.reports.changes_text import diff_text
from support.baselines import APPROVALS, BASELINES, BUILDS, build

FIRST_BASELINES = "b1c5bafda56b136e"
"""The digest that the history starts from. It never changes: an approval leads on from it."""

HOW_TO_APPROVE = """
If the change is intended, start from the committed baselines, and run:

    python tests/support/baselines.py build/baselines
    lifecheck approve tests/baselines/tables build/baselines --approvals tests/baselines/approvals.toml \\
        --by NAME --reason TEXT
    cp build/baselines/* tests/baselines/tables/
"""


def approved_digest(approvals):
    """Where the approvals lead, one after another. This needs no git, and no target branch."""
    digest = FIRST_BASELINES
    for entry in read_approvals(approvals):
        digest = entry.after if entry.before == digest else digest
    return digest


def digest_of(folder):
    return side_digest(read_side(folder, "baselines", None, None))


def test_every_method_has_a_baseline():
    assert {command.split()[0] for command in BUILDS.values()} == set(METHOD_NAMES)
    assert {path.stem for path in BASELINES.iterdir()} == set(BUILDS)


def test_the_engine_builds_its_baselines(tmp_path):
    found = api.diff(BASELINES, build(tmp_path), strict=True)
    if found.fingerprint or not found.ok:
        pytest.fail(diff_text(found) + HOW_TO_APPROVE, pytrace=False)


def test_the_baselines_are_the_approved_ones():
    assert digest_of(BASELINES) == approved_digest(APPROVALS), (
        f"overwritten without approval.\n{HOW_TO_APPROVE}"
    )


def test_overwriting_a_baseline_needs_an_approval(tmp_path):
    changed, approvals = shutil.copytree(BASELINES, tmp_path / "tables"), shutil.copy(APPROVALS, tmp_path)
    shutil.copy(changed / "table-greville.csv", changed / "table.csv")
    assert digest_of(changed) != approved_digest(tmp_path / APPROVALS.name)
    api.approve(BASELINES, changed, approvals=approvals, by="A test", reason="To see the history move on")
    assert digest_of(changed) == approved_digest(tmp_path / APPROVALS.name)
