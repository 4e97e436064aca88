"""What users stored with release fe288d9 opens, whole and unchanged. That release wrote these files."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from lifecheck import api

RELEASE = Path(__file__).parent / "fe288d9"
APPROVED = ["approved", "approved-with-other-columns", "approved-with-unread-columns"]


@pytest.mark.parametrize("name", ["with-erratum", "with-fitted-inputs"])
def test_a_reference_folder_verifies_strictly_and_is_left_as_it_was(name, tmp_path):
    folder = Path(shutil.copytree(RELEASE / name, tmp_path / name))

    def contents():
        return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    before = contents()
    assert api.verify(folder, strict=True).ok
    assert contents() == before


def test_an_erratum_still_excuses_its_cell_and_keeps_its_place():
    [known] = [finding for finding in api.verify(RELEASE / "with-erratum").findings if finding.evidence]
    assert (known.severity, known.place.page) == ("note", 1)
    assert known.place.box


def test_fitted_inputs_still_give_the_printed_digits():
    [source] = api.verify(RELEASE / "with-fitted-inputs").sources
    counts = source.counts("from-fitted")
    assert counts.exact == counts.checked > 700


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("name", APPROVED)
def test_an_approval_still_approves_what_it_covered(name, strict):
    old, new, approvals = (RELEASE / name / file for file in ("old.csv", "new.csv", "approvals.toml"))
    assert not api.diff(old, new, strict=strict).ok
    found = api.diff(old, new, approvals=approvals, strict=strict)
    assert found.ok
    assert found.approval.by == "Methods committee"


@pytest.mark.parametrize("name", APPROVED)
def test_an_approval_does_not_approve_the_way_back(name):
    old, new, approvals = (RELEASE / name / file for file in ("old.csv", "new.csv", "approvals.toml"))
    assert not api.diff(new, old, approvals=approvals).ok


@pytest.mark.parametrize(
    "spoil",
    [
        lambda new: new.drop(columns="X5qx"),
        lambda new: new.assign(Sx=new.Sx.mask(new.index == 3, 0.9)),
        lambda new: new.assign(X5qx=new.X5qx.mask(new.index == 3, 0.1)),
        lambda new: new.assign(X5qx=new.X5qx.mask(new.index == 3)),
    ],
    ids=["gone", "Sx moved", "qx moved", "number gone"],
)
def test_a_column_that_the_release_did_not_read_may_move_only_with_the_rest(spoil, tmp_path):
    folder = RELEASE / "approved-with-unread-columns"
    pd.read_csv(folder / "new.csv").to_csv(tmp_path / "saved.csv", index=False)
    spoil(pd.read_csv(folder / "new.csv")).to_csv(tmp_path / "spoilt.csv", index=False)

    def approval(new):
        return api.diff(folder / "old.csv", tmp_path / new, approvals=folder / "approvals.toml").approval

    assert approval("saved.csv")
    assert not approval("spoilt.csv")


def test_an_approval_holds_though_a_total_beside_the_sexes_is_now_both(tmp_path):
    published = Path(__file__).parents[2] / "docs" / "examples" / "utopia" / "published"
    only_tables = shutil.ignore_patterns("Deaths*", "Exposures*")
    old, new = (shutil.copytree(published, tmp_path / side, ignore=only_tables) for side in ("old", "new"))
    total, approvals = new / "bltper_1x1.txt", RELEASE / "approved-with-total" / "approvals.toml"
    total.write_text(total.read_text().replace("\n  2022", "\n  2023"))
    assert api.diff(old, new, approvals=approvals).ok
    total.write_text(total.read_text().replace("\n  2023", "\n  2024"))
    assert not api.diff(old, new, approvals=approvals).ok
