"""The audit of the method bourbeau-1997 fails when it should, and says why."""

from dataclasses import replace

import numpy as np
import pytest

from lifecheck.audit.search import search
from lifecheck.audit.settings import describe_settings
from lifecheck.methods.bourbeau_1997.checking import METHOD
from lifecheck.reference.ages import rows_from_ages
from lifecheck.reference.errors import InputError
from lifecheck.reports.wording import message
from support.audits import audit_by_method, cases_in
from support.bourbeau_folder import only, published, with_cell

WOMEN = "5.1-1801-female"  # Exact from its printed quotients.


def women():
    return only(published(), WOMEN, "2.4-1801")


def errors(publication, *names, **settings):
    found = audit_by_method(publication, names, settings).findings
    assert all(message(one, language) for one in found for language in ("en", "fr"))
    return [one for one in found if one.severity == "error"]


def causes(found):
    return {(one.code, one.params.get("case")) for one in found}


def with_identity(publication, name, **changes):
    table = publication.tables[name]
    table = replace(table, identity=replace(table.identity, **changes))
    return replace(publication, tables={**publication.tables, name: table})


def with_input(group, **changes):
    stored = published().inputs[WOMEN]
    return replace(women(), inputs={WOMEN: {**stored, group: {**stored[group], **changes}}})


AS_WRITTEN = [
    {one.name: one.as_written}
    for one in describe_settings(METHOD.name, METHOD.settings_types)
    if one.as_written is not None
]
OTHERS = [
    {"objective": "log"},
    {"objective": "absolute"},
    {"stated_q80": 0.5},
    {"coale_kisker_age": 80},
    {"m110": 1},
    {"low_mortality_a0": 0.5},
    {"whole_years_below": 85},
    {"rounded_sums_below": 0},
    {"extrapolated_from_age": 70},
]


@pytest.mark.parametrize("setting", AS_WRITTEN + OTHERS, ids=str)
def test_any_other_reading_of_the_method_fails_on_cells(setting):
    publication = only(published(), "2.2", "2.4", WOMEN, "5.1-1911-female", "5.1-1941-female")
    names = [WOMEN, "5.1-1911-female", "5.1-1941-female", "2.4-1821", "2.4-1946"]
    audit = audit_by_method(publication, names, setting)
    assert audit.counts("from-printed").failed > 0


def test_related_tables_are_found_by_who_they_describe_and_not_by_name():
    tables = {"a": published().tables["2.4-1801"], "b": published().tables[WOMEN]}
    audit = audit_by_method(replace(women(), tables=tables, inputs={}), ["b"])
    assert audit.counts("from-printed").exact == 176
    assert "from-fitted" not in audit.levels


@pytest.mark.parametrize("age", [0, 20, 80])
def test_one_last_digit_of_a_quotient_moves_the_fit_away_from_the_stored_one(age):
    quotients = published().tables["2.4-1801"]
    changed = with_cell(
        women(), "2.4-1801", age, "qx", quotients.values("qx")[quotients.rows.find(age)] + 1e-5
    )
    assert ("law-fit", "moved") in causes(errors(changed, WOMEN))


def test_stored_parameters_that_are_not_the_best_fit_are_not_used():
    audit = audit_by_method(with_input("from-printed", G=1e-4), [WOMEN])
    assert causes(one for one in audit.findings if one.severity == "error") == {("law-fit", "moved")}
    assert audit.counts("from-printed").exact == 176


@pytest.mark.parametrize("value", [np.nan, 0, 1])
def test_an_unusable_quotient_is_named_by_table_and_age(value):
    (found,) = errors(with_cell(women(), "2.4-1801", 15, "qx", value), WOMEN)
    assert (found.table, found.params) == (f"bourbeau-1997/{WOMEN}", {"case": "quotient", "age": 15})


def test_a_fit_that_does_not_converge_names_its_table():
    """Without the quotient that the text substitutes, the law has no best fit to Quebec women of 1941."""
    publication = replace(only(published(), "2.8-1941", "5.2-1941-female"), table_settings={})
    (found,) = (one for one in errors(publication, "5.2-1941-female") if one.code == "law-fit")
    assert (found.table, found.params["case"]) == ("bourbeau-1997/5.2-1941-female", "diverged")


def test_fitted_inputs_that_give_no_probabilities_are_a_finding():
    (found,) = errors(with_input("qx", D=50), WOMEN)
    assert (found.level, found.params["case"]) == ("from-fitted", "range")


@pytest.mark.parametrize("change", [{"B": 0}, {"tail_lvl": 0.1}])
def test_malformed_stored_inputs_are_refused_by_name(change):
    with pytest.raises(
        InputError, match=f"table {WOMEN}, group qx: {next(iter(change))} is missing, unknown"
    ):
        errors(with_input("qx", **change), WOMEN)


def test_a_wrong_period_quotient_shows_in_the_cohorts_that_crossed_it():
    publication = with_cell(only(published(), "2.1", "2.3", "5.3"), "2.1-1956", 5, "qx", 0.00371)
    found = errors(publication, "2.3-1941", "2.3-1946", "5.3-1946-male")
    assert {one.table.split("/")[1] for one in found if one.age == 5} == {"2.3-1946", "5.3-1946-male"}


@pytest.mark.parametrize(
    ("age", "printed", "fails"),
    [(0, 0.08530, True), (1, 0.02555, False), (1, 0.02554, True), (1, 0.02557, True)],
)
def test_a_cohort_quotient_may_differ_only_by_what_rounding_allows(age, printed, fails):
    """Age 0 is a copy; age 1 is the mean of 26.80 and 24.31, which may print as 25.55 or 25.56."""
    publication = with_cell(only(published(), "2.1", "2.3-1931"), "2.3-1931", age, "qx", printed)
    assert bool(errors(publication, "2.3-1931")) == fails


def test_quotients_with_no_periods_to_come_from_are_not_regenerated():
    assert audit_by_method(women(), ["2.4-1801"]).levels == ["identities"]


@pytest.mark.parametrize(
    ("age", "column", "value"), [(0, "Tx", 3913740), (0, "Lx", 89340), (1, "Tx", 3824405)]
)
def test_the_printing_rule_excuses_only_the_difference_that_it_causes(age, column, value):
    found = audit_by_method(with_cell(women(), WOMEN, age, column, value), [WOMEN]).findings
    assert any(one.severity == "error" and one.level == "identities" for one in found)
    assert "rounded-sums" not in {one.code for one in found}


def test_an_excerpt_is_excused_by_its_whole_table_and_not_without_it():
    assert errors(only(published(), "3.1", "5.1-1901-male", "2.3-1901"), "3.1") == []
    assert [one.level for one in errors(only(published(), "3.1", "2.3-1901"), "3.1")] == ["identities"]


@pytest.mark.parametrize(
    ("name", "age", "column", "value", "code", "where"),
    [
        ("3.1", 30, "ax", 2.487, "excerpt-agrees", [("3.1", "30")]),
        ("5.3-1986-male", 1, "qx", 0.00173, "quotients-agree", [("2.3-1986", "1")]),
        ("5.1-1811-male", 65, "ex", 10.73, "summary-agrees", [("4.3", "1811")]),
        ("5.1-1811-male", 0, "ex", 38.62, "summary-agrees", [("4.1", "1811")] * 3),
    ],
)
def test_a_number_printed_twice_must_agree(name, age, column, value, code, where):
    def disagreements(publication):
        (check,) = (one for one in METHOD.cross_check(publication) if one.code == code)
        return list(check.findings)

    known = disagreements(published())
    new = [one for one in disagreements(with_cell(published(), name, age, column, value)) if one not in known]
    assert [(one.table.split("/")[1], one.label) for one in new] == where
    assert all(one.expected in message(one) for one in new)


def test_a_summary_is_compared_only_where_its_sources_are():
    (check,) = METHOD.cross_check(replace(women(), auxiliary=published().auxiliary))
    assert (check.compared, check.findings) == (5, ())


@pytest.mark.parametrize(("name", "cells"), [(WOMEN, 132), ("3.1", 52), ("3.2", 31)])
@pytest.mark.parametrize("sex_stated", [True, False])
def test_without_quotients_the_other_columns_are_derived_from_lx(name, cells, sex_stated):
    publication = replace(only(published(), name), gaps=(), inputs={})
    audit = audit_by_method(publication if sex_stated else with_identity(publication, name, sex=""))
    assert audit.counts("from-printed")[:3] == (cells, 0, 0)
    assert audit.counts("from-printed").failed == 0
    assert "no-quotients" in {one.code for one in audit.findings}


def test_a_derived_column_fails_on_a_digit_that_the_identities_allow():
    changed = with_cell(replace(only(published(), WOMEN), inputs={}), WOMEN, 100, "ex", 1.58)
    assert [(one.level, one.age, one.expected) for one in errors(changed, WOMEN)] == [
        ("from-printed", 100, "1.57")
    ]


def test_a_table_with_other_ages_is_not_regenerated():
    table = published().tables[WOMEN]
    moved = replace(table, rows=rows_from_ages(list(range(0, 110, 5)), [5] * 22))
    audit = audit_by_method(replace(women(), tables={WOMEN: moved}, inputs={}))
    assert "cohort-layout" in {one.code for one in audit.findings}
    assert audit.counts("from-printed").checked == 0


def fitted(publication, name):
    return search(METHOD, cases_in(replace(publication, inputs={}), [name], {})[0])


@pytest.mark.parametrize(
    ("name", "inputs"), [("5.1-1801-male", 8), ("3.2", 8), ("5.1-1821-female", 9), ("5.2-1881-male", 10)]
)
def test_the_search_finds_exact_inputs_from_the_print_alone(name, inputs, monkeypatch):
    """Where a slip at the oldest ages is not recorded, one or two free shifts stand in for it."""
    monkeypatch.setattr("lifecheck.methods.bourbeau_1997.hidden_digits._OUT_OF_REACH", 0)
    fit = fitted(replace(published(), errata=()), name)
    assert (fit.found, fit.inputs_fitted) == (True, {"qx": inputs})
    assert fit.inputs["from-printed"] == pytest.approx(published().inputs[name]["from-printed"], rel=1e-5)


def test_the_search_finds_nothing_for_a_table_with_ten_survivors_too_many(monkeypatch):
    monkeypatch.setattr("lifecheck.methods.bourbeau_1997.fitting._RUNS", 1)
    monkeypatch.setattr("lifecheck.methods.bourbeau_1997.hidden_digits._OUT_OF_REACH", 0)
    assert not fitted(with_cell(women(), WOMEN, 45, "lx", 46917), WOMEN).found


def test_there_is_nothing_to_search_for_in_quotients_or_a_lone_excerpt():
    assert fitted(published(), "2.3-1801") is None
    assert fitted(only(published(), "3.1"), "3.1") is None
