"""How much of Bourbeau, Légaré and Émond (1997) is regenerated: the figures of docs/methods/bourbeau-1997.md."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from lifecheck.audit.findings import Status
from lifecheck.audit.results import total
from support.audits import audit_by_method
from support.bourbeau_folder import published

pytestmark = pytest.mark.golden
ABRIDGED = ("5.1", "5.2", "6.1", "6.2")


@pytest.fixture(scope="module")
def audit():
    return audit_by_method(published())


def at_level(audit, level, *prefixes):
    chosen = tuple(f"bourbeau-1997/{prefix}" for prefix in prefixes)
    return {one.id.split("/")[1]: one.levels[level] for one in audit.tables if one.id.startswith(chosen)}


def test_nothing_fails_and_every_record_is_still_true(audit):
    assert [one for one in audit.findings if one.severity == "error" or one.code == "gap-shrank"] == []


def test_all_but_25_cohort_quotients_follow_from_the_period_quotients(audit):
    counts = total(one.counts for one in at_level(audit, "from-printed", "2.3", "2.4", "2.7", "2.8").values())
    assert (counts.exact + counts.within_rounding, counts.known_discrepancy, counts.failed) == (1862, 25, 0)


def test_truncated_tables_are_never_more_than_one_digit_off(audit):
    results = at_level(audit, "from-printed", "5.3", "5.4").values()
    assert total(one.counts for one in results) == (665, 35, 0, 0, 0)
    assert max(np.nanmax(abs(made.gaps)) for one in results for made in one.regenerated.values()) == 1


def test_fitted_inputs_print_every_digit_of_97_abridged_tables_and_both_examples(audit):
    results = at_level(audit, "from-fitted", *ABRIDGED, "3.")
    short = [name for name, one in results.items() if one.counts.exact < sum(one.counts)]
    assert (len(results), short) == (102, ["5.1-1931-female", "6.1-1831-female", "6.1-1921-male"])
    assert np.bincount([one.inputs_fitted["qx"] for one in results.values()])[8:].tolist() == [102]


def test_printed_quotients_give_34_tables_and_slips_18_more_and_every_e0_within_a_month(audit):
    results = at_level(audit, "from-printed", *ABRIDGED).values()
    hundredths = np.array([abs(one.regenerated["ex"].gaps[0]) for one in results])
    tables = Counter(one.reproduction for one in results)
    assert tables == {"exact": 16, "within-rounding": 18, "with-slip": 18, "unexplained": 48}
    assert ((hundredths <= 1).sum(), hundredths.max()) == (92, 8)


def test_the_rule_behind_t1_is_one_note_that_spares_the_damaged_table(audit):
    (note,) = (one for one in audit.findings if one.code == "rounded-sums")
    assert (note.severity, note.params["count"]) == ("note", 94)
    damaged = next(one for one in audit.findings if one.table.endswith("5.1-1931-female") and one.age == 0)
    assert "damaged" in damaged.evidence


def test_the_checks_across_tables_find_three_errors_unaided():
    bare = audit_by_method(replace(published(), errata=()))
    assert [(one.code, one.compared, one.disagreed) for one in bare.cross_checks] == [
        ("excerpt-agrees", 104, 0),
        ("summary-agrees", 392, 4),
        ("quotients-agree", 220, 9),
    ]
    found = [one for one in bare.findings if one.code.endswith(("-agree", "-agrees"))]
    assert {one.severity for one in found} == {"error"}
    assert sum(one.table == "bourbeau-1997/2.7-1951" for one in found) == 9
    assert [(one.table, one.label, one.printed, one.expected) for one in found if "/4." in one.table] == [
        ("bourbeau-1997/4.2", "1831", "169.83", "168.83"),
        ("bourbeau-1997/4.3", "1901", "47715", "47515"),
    ]


@pytest.mark.parametrize("nudge", [1 - 1e-13, 1 + 1e-13])
def test_no_digit_depends_on_the_last_bits_of_the_stored_inputs(audit, nudge):
    inputs = {
        table: {group: {name: x * nudge for name, x in values.items()} for group, values in groups.items()}
        for table, groups in published().inputs.items()
    }
    nudged = audit_by_method(replace(published(), inputs=inputs), list(inputs))
    assert not any(one.severity == "error" for one in nudged.findings)
    for level in ("from-printed", "from-fitted"):
        before = at_level(audit, level, *ABRIDGED, "3.")
        for name, after in at_level(nudged, level, *ABRIDGED, "3.").items():
            assert (after.statuses != Status.FAILED).all()
            for column, made in after.regenerated.items():
                assert made.values.tolist() == before[name].regenerated[column].values.tolist()


def test_the_cells_of_the_abridged_tables_are_counted_as_documented(audit):
    for level, counts in (("from-printed", (10_399, 960, 6_241)), ("from-fitted", (17_447, 0, 153))):
        assert total(one.counts for one in at_level(audit, level, *ABRIDGED).values())[:3] == counts
    assert (
        total(one.counts for one in at_level(audit, "from-printed", *ABRIDGED).values()).unexplained == 4_657
    )


def test_one_set_of_inputs_prints_the_abridged_and_the_complete_table_of_1901():
    inputs = published().inputs
    assert inputs["3.2"]["qx"] == inputs["5.1-1901-male"]["qx"]
