"""Chapter 13. Gating a change.

A small change of method gives tables that keep every identity and look just as plausible. To notice it, keep
the tables of the old method as a baseline, and compare every cell: that is `lifecheck diff`. It fails until
someone approves exactly that difference, with a name and a reason. docs/gating.md puts this into a CI job.

Our change is the repair of equation 18, from chapter 6. To rebuild Table 2a we use the level `from-fitted`:
unrounded inputs, fitted once to the published table, from which the engine prints every digit.

The equations cited below:

    (18)  q11 = (-208 q2 + 1,228 q7 + 3,054 q12 - 40 q17 - 64 q22) / 4,500
    (21)  ln mx = ln m84 + (x - 84) × (K + (x - 85) × S / 2): K is the growth at 85, and S its yearly change
"""

from lifecheck import api


def test_an_unchanged_method_moves_no_cell():
    """The steps of chapters 1, 6 and 7 rebuild all 110 rows of 9 columns."""
    rebuilt = api.show("statcan-2006/2a", level="from-fitted")

    difference = api.diff("statcan-2006/2a", rebuilt)
    assert difference.ok
    assert (difference.impact.cells_compared, difference.impact.cells_moved) == (110 * 9, 0)


def test_pitfall_a_change_of_method_escapes_the_identities_and_the_headline_figure():
    """With equation 18 mended, 3 more boys die at 11 and lose 66 years each: e0 falls by less than a day."""
    assert round(3 * 66 / 100_000 * 365, 1) == 0.7

    jenkins = {"eq18_weight": 3_504, "eq18_q17_weight": 40}
    [mended] = api.show("statcan-2006/2a", level="from-fitted", settings=jenkins)
    assert api.check(mended.to_frame()).ok
    assert mended.values("ex")[0] == 76.92


def test_the_gate_fails_and_points_to_where_the_change_began():
    """One qx moved, that of equation 18. Hundreds of cells follow from it."""
    jenkins = {"eq18_weight": 3_504, "eq18_q17_weight": 40}
    mended = api.show("statcan-2006/2a", level="from-fitted", settings=jenkins)

    difference = api.diff("statcan-2006/2a", mended)
    assert not difference.ok
    assert difference.impact.cells_moved > 300
    moved_qx = [(cell.age, cell.old, cell.new) for cell in difference.moved_cells() if cell.column == "qx"]
    assert moved_qx == [(11, "0.00010", "0.00013")]


def test_an_approval_lets_that_change_through_and_no_other(tmp_path):
    """It holds a fingerprint of the difference, so a change to equation 21 cannot ride along."""
    jenkins = {"eq18_weight": 3_504, "eq18_q17_weight": 40}
    mended = api.show("statcan-2006/2a", level="from-fitted", settings=jenkins)
    also_m110 = api.show("statcan-2006/2a", level="from-fitted", settings=jenkins | {"m110": 0.8})
    approvals = tmp_path / "approvals.toml"

    api.approve("statcan-2006/2a", mended, approvals=approvals, by="You", reason="Use Jenkins' own weights.")
    assert api.diff("statcan-2006/2a", mended, approvals=approvals).ok
    assert not api.diff("statcan-2006/2a", also_m110, approvals=approvals).ok
