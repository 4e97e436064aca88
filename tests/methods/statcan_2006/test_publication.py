"""The 2000-2002 tables: what regenerates, and which changes to the print or the method cannot hide."""

import subprocess
import sys
from dataclasses import fields, replace

import numpy as np
import pytest

from lifecheck.audit.findings import Status
from lifecheck.engine import coale_kisker, graduation
from lifecheck.engine.methods.statcan_2006 import interpolate
from lifecheck.methods.statcan_2006.checking import METHOD
from lifecheck.reference.errors import InputError
from lifecheck.reference.folder import bundled
from support.audits import audit_by_method, cases_in
from support.statcan_2006 import alone, cells, with_digits_changed

pytestmark = pytest.mark.golden

PUBLICATION = bundled("statcan-2006")
COMPLETE = [name for name, table in PUBLICATION.tables.items() if table.identity.kind == "complete"]
DEPARTURES = {
    field.name: field.metadata["as_written"]
    for kind in METHOD.settings_types
    for field in fields(kind)
    if field.metadata["as_written"] is not None
}


def case(name, publication=PUBLICATION, **settings):
    return cases_in(publication, [name], settings)[0]


def errors(name, publication=PUBLICATION, **settings):
    found = audit_by_method(publication, name and [name], settings).findings
    return [finding for finding in found if finding.severity == "error"]


def first_cell(name, publication=PUBLICATION, **settings):
    finding = errors(name, publication, **settings)[0]
    assert finding.table == f"statcan-2006/{name}"
    return finding.age, finding.column


def with_table(name, table):
    return replace(PUBLICATION, tables={**PUBLICATION.tables, name: table})


def with_inputs(name, **changed):
    groups = {
        group: {
            key: changed.get(key, value) for key, value in values.items() if changed.get(key, 0) is not None
        }
        for group, values in PUBLICATION.inputs[name].items()
    }
    return replace(PUBLICATION, inputs={name: groups})


def with_factor(name, old, new):
    table = PUBLICATION.auxiliary[name]
    rows = tuple(tuple(new if cell == old else cell for cell in row) for row in table.rows)
    return replace(PUBLICATION, auxiliary={**PUBLICATION.auxiliary, name: replace(table, rows=rows)})


@pytest.fixture(scope="module")
def audit():
    return audit_by_method(PUBLICATION)


def test_fitted_inputs_print_every_number_but_one(audit):
    """The known discrepancies are px in Table 1a, and the four F of two rows without deaths."""
    assert audit.counts("from-fitted") == (20_427, 0, 5, 160, 0)
    assert audit.inputs_fitted("from-fitted") == {"qx": 737, "variances": 894}


def test_no_other_number_lies_outside_the_interval_that_the_printed_inputs_give(audit):
    counts = audit.counts("from-printed")
    assert (counts.checked, counts.known_discrepancy, counts.failed) == (18_715, 1, 0)


def test_without_the_folders_settings_only_the_same_cell_fails():
    failed = {name: cells(alone(table), "from-printed") for name, table in PUBLICATION.tables.items()}
    assert {name: found for name, found in failed.items() if found} == {"1a": [("2 to 3 days", "px")]}


@pytest.mark.parametrize(
    ("name", "inputs"),
    [
        ("2a", [0, 1, 2, 3, 4, *range(7, 93, 5), 93, 101]),
        ("6b", [0, 1, 5, 6, 7, 9, *range(12, 88, 5), 88, 98]),
    ],
)
def test_printed_inputs_are_never_counted_as_matches(name, inputs):
    unchecked = cells(case(name), "from-printed", Status.UNCHECKED)
    assert [int(label.split()[0]) for label, column in unchecked if column == "qx"] == inputs


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("relative", [True, False])
def test_replay_gives_the_same_digits_when_the_inputs_are_nudged_by_1e_13(seed, relative):
    random = np.random.default_rng(seed)

    def nudged(values):
        return {k: v + random.choice([-1e-13, 1e-13]) * (v if relative else 1) for k, v in values.items()}

    for one in cases_in(PUBLICATION, list(PUBLICATION.tables), {}):
        moved = replace(one, inputs={group: nudged(values) for group, values in one.inputs.items()})
        assert cells(moved, "from-fitted") == cells(one, "from-fitted")
        assert not METHOD.regenerate([moved], "from-fitted")[0].findings


def test_replay_loads_no_optimiser():
    code = "import sys, lifecheck.api as api; assert api.verify('statcan-2006').ok; assert 'scipy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_stored_counts_are_whole_and_no_unadjusted_probability_is_negative():
    for groups in PUBLICATION.inputs.values():
        stored = groups["qx"] | groups["variances"]
        assert all(
            value % 1 == 0 for key, value in stored.items() if key.startswith(("deaths", "population"))
        )
        if "unadjusted_q2" in stored:
            px = [1 - stored[f"unadjusted_q{age}"] for age in (2, 3, 4)]
            assert np.prod([1 - stored[f"q{age}"] for age in (1, 2, 3, 4)]) < np.prod(px)
            assert max(px) < 1


def test_ages_5_to_11_of_table_5b_follow_from_the_old_deaths_of_text_table_1_and_not_the_new():
    table, settings = PUBLICATION.tables["5b"], case("5b").settings
    qx = 1 - table.values("px")
    deaths = np.array([row[1:] for row in PUBLICATION.auxiliary["text-1"].rows[:5]], dtype=float).T
    old, new = (interpolate(column / table.values("lx")[:5], qx[7:88:5], settings) for column in deaths)
    # Half a digit in each input, times weights that add up to 2 at most, and half a digit in the print.
    assert np.abs(old - qx[:88])[5:12].max() < 1.5e-5 < np.abs(new - qx[:88])[5:12].max()


def test_the_worked_examples_of_section_3_are_regenerated():
    males, females = METHOD.regenerate([case("2a"), case("2b")], "from-fitted")
    lx = females.columns["lx"].values
    assert (lx[10], lx[20], round(lx[20] / lx[10], 4)) == (99_411, 99_197, 0.9978)
    assert [round(sex.columns["ex"].values[60], 2) for sex in (males, females)] == [20.84, 24.72]
    assert round(females.columns["qx"].values[7], 6) == 0.000071
    assert round(females.columns["cv_qx"].values[7], 1) == 26.6


@pytest.mark.parametrize("name", ["1b", "5a", "12a"])
@pytest.mark.parametrize("column", PUBLICATION.tables["2a"].columns)
def test_one_changed_digit_fails_in_its_own_cell(name, column):
    table = with_digits_changed(PUBLICATION.tables[name], 17, column, 1)
    assert cells(replace(case(name), table=table), "from-fitted") == [(table.rows.labels[17], column)]


def test_a_changed_karup_king_weight_fails_at_an_age_that_uses_it(monkeypatch):
    weights = graduation.KARUP_KING.copy()
    weights[0, 1] = 0.913
    monkeypatch.setattr(graduation, "KARUP_KING", weights)
    age, column = first_cell("2a")
    assert (age % 5, column) == (3, "qx")


def test_a_changed_default_of_m110_fails_at_the_oldest_ages(monkeypatch):
    monkeypatch.setitem(coale_kisker.RATE_AT_110, "female", 0.81)
    assert first_cell("2b") == (94, "qx")


@pytest.mark.parametrize(
    ("name", "settings", "cell"),
    [
        ("2a", {"m110": 0.9}, (94, "qx")),
        ("2a", {"f0": 0.12}, (0, "Lx")),
        ("12a", {"f0": 0.1}, (0, "Lx")),
        ("3a", {"separation_region": "Canada"}, (0, "Lx")),
        ("13a", {"separation_region": "Canada"}, (0, "Lx")),
        ("2a", {"eq18_weight": 3584}, (11, "qx")),
        ("7a", {"eq18_weight": 3584}, (11, "qx")),
        ("2a", {"observed_q92": False}, (83, "qx")),
        ("12a", {"child_person_years": "rate"}, (5, "Lx")),
        ("1b", {"infant_durations": "eq38"}, (0, "Lx")),
    ],
)
def test_a_changed_setting_fails_first_where_it_acts(name, settings, cell):
    assert first_cell(name, **settings) == cell


@pytest.mark.parametrize(
    "settings",
    [
        *({name: value} for name, value in DEPARTURES.items()),
        {"eq18_weight": 3504, "eq18_q17_weight": 40},
        {"curvature_term": False},
        {"sirken_rounding": False},
        {"last_age": 117},
        {"last_age": 100},
        {"model_from_age": 83},
        {"model_from_age": 98},
        {"eq7_applied": False},
    ],
    ids=str,
)
def test_every_other_reading_fails_on_named_cells(settings):
    cases = cases_in(PUBLICATION, ["1b", "2a", "2b", "3a", "12a"], settings)
    assert any(cells(one, "from-fitted") for one in cases)


def test_without_the_term_in_24ths_every_complete_table_fails():
    assert all(cells(case(name, curvature_term=False), "from-fitted") for name in COMPLETE)


def test_equation_7_is_tested_against_the_national_table():
    table = with_digits_changed(PUBLICATION.tables["2a"], 3, "qx", 5)
    assert cells(case("7a", with_table("2a", table)), "from-printed") == [
        ("3 years", "px"),
        ("3 years", "qx"),
    ]


def test_a_changed_factor_in_text_table_a1_fails_at_age_0():
    assert first_cell("2a", with_factor("text-a1", "0.10882", "0.11882")) == (0, "Lx")


def test_text_tables_a1_and_a2_must_agree_at_age_0(audit):
    assert [(check.compared, check.disagreed) for check in audit.cross_checks] == [(2, 0), (8, 0), (11, 0)]
    (finding,) = errors(None, with_factor("text-a2", "0.09076", "0.09077"))
    assert (finding.code, finding.label, finding.expected) == ("separation-factor", "Quebec", "0.09076")


def test_an_infant_table_must_end_at_the_complete_tables_t1():
    table = with_digits_changed(PUBLICATION.tables["2b"], 1, "Tx", 1)
    (finding,) = METHOD.cross_check(with_table("2b", table))[0].findings
    assert (finding.table, finding.label, finding.expected) == (
        "statcan-2006/1b",
        "11 to 12 months",
        "8111778",
    )


@pytest.mark.parametrize(
    ("publication", "settings", "message"),
    [
        (PUBLICATION, {"separation_region": "Yukon"}, "no separation factors for .*'Yukon'.*Quebec; Ontario"),
        (replace(PUBLICATION, auxiliary={}), {}, "text-a1.csv has no separation factors"),
        (with_factor("text-a1", "0.08621", "8.621"), {}, "'8.621' is not a number from 0 to 1"),
        (PUBLICATION, {"national_table": "2c"}, "'2c' is no table of this folder"),
    ],
)
def test_a_setting_that_points_nowhere_is_refused(publication, settings, message):
    with pytest.raises(InputError, match=message):
        errors("3a", publication, **settings)


@pytest.mark.parametrize(
    ("name", "changed", "code", "names"),
    [
        ("2a", {"k85": None}, "fitted-inputs-missing", ["k85"]),
        ("3a", {"unadjusted_q2": -1e-5}, "fitted-inputs-impossible", ["unadjusted_q2"]),
        ("12a", {"population_5": 0}, "fitted-inputs-impossible", ["population_5"]),
        ("12a", {"deaths_40": 0}, "fitted-inputs-impossible", ["deaths_40", "deaths_85"]),
        ("1b", {"deaths_1": 1000.5}, "fitted-counts-not-whole", ["deaths_1"]),
    ],
)
def test_damaged_inputs_are_named(name, changed, code, names):
    (finding,) = METHOD.regenerate([case(name, with_inputs(name, **changed))], "from-fitted")[0].findings
    assert (finding.code, finding.params["names"]) == (code, names)
