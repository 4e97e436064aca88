"""Input rounding and recorded slips explain a table only while every digit follows from them."""

from dataclasses import replace

import pytest

from lifecheck.audit.search import search
from lifecheck.methods.bourbeau_1997.checking import METHOD
from lifecheck.reference.errors import InputError
from lifecheck.reports.wording import message
from support.audits import audit_by_method, cases_in
from support.bourbeau_folder import published, with_cell

AS_USED = "from-printed-as-used"
ROUNDED, MISTYPED, COPIED, UNEXPLAINED = "5.1-1891-male", "5.2-1891-male", "5.2-1901-female", "5.1-1901-male"
SLIPS = [erratum for erratum in published().errata if erratum.label == "input"]


def audited(publication, name, **settings):
    """The errors, and the table's result at from-printed."""
    audit = audit_by_method(replace(publication, auxiliary={}), [name], settings)
    assert all(message(one, language) for one in audit.findings for language in ("en", "fr"))
    errors = [one for one in audit.findings if one.severity == "error" and one.level != "identities"]
    return errors, audit.tables[0].levels["from-printed"]


def with_stored(name, **changes):
    groups = published().inputs[name]
    changed = {**groups, AS_USED: groups[AS_USED] | changes}
    return replace(published(), inputs={**published().inputs, name: changed})


def with_slip(name, **changes):
    errata = [replace(one, **changes) if one.table == name else one for one in published().errata]
    return replace(published(), errata=tuple(errata))


def test_quotients_inside_their_rounding_reproduce_a_table_and_are_counted():
    errors, result = audited(published(), ROUNDED)
    assert (errors, result.reproduction, result.inputs_fitted) == ([], "within-rounding", {"rounding": 18})


def test_a_stored_quotient_outside_its_rounding_is_refused():
    errors, result = audited(
        with_stored(ROUNDED, q0=published().tables["2.3-1891"].values("qx")[0] + 6e-6), ROUNDED
    )
    assert errors[0].params == {"case": "outside", "age": 0}
    assert result.reproduction == "failed"


def test_a_stored_law_that_is_not_the_best_fit_of_the_stored_quotients_is_refused():
    """Or any law that prints the table would pass for one of the printed inputs."""
    errors, _ = audited(with_stored(ROUNDED, **published().inputs[ROUNDED]["qx"]), ROUNDED)
    assert [one.params["case"] for one in errors] == ["moved"]


def test_a_table_may_not_take_cells_from_two_sets_of_quotients():
    table, made = published().tables[ROUNDED], audited(published(), ROUNDED)[1].regenerated["Tx"]
    row = made.gaps.nonzero()[0][0]
    errors, _ = audited(
        with_cell(published(), ROUNDED, table.rows.ages[row], "Tx", made.values[row]), ROUNDED
    )
    assert (errors[0].params["case"], errors[0].expected) == ("mixed", table.text(row, "Tx"))


def test_the_search_finds_such_quotients_from_the_print_alone():
    fit = search(METHOD, cases_in(replace(published(), inputs={}), [ROUNDED], {})[0])
    _, result = audited(replace(published(), inputs={ROUNDED: fit.inputs}), ROUNDED)
    assert result.reproduction == "within-rounding"


def test_a_failed_search_keeps_stored_quotients_only_while_they_hold(monkeypatch):
    monkeypatch.setattr("lifecheck.methods.bourbeau_1997.law.search_quotients", lambda *_: None)
    sound, stale = (
        search(METHOD, cases_in(one, [ROUNDED], {})[0]) for one in (published(), with_stored(ROUNDED, q0=0.5))
    )
    assert (AS_USED in sound.inputs, AS_USED in stale.inputs) == (True, False)


@pytest.mark.parametrize(("name", "fitted"), [(COPIED, {}), (MISTYPED, {"slips": 1, "rounding": 18})])
def test_a_slip_leaves_known_discrepancies_and_only_a_solved_value_is_a_fitted_input(name, fitted):
    errors, result = audited(published(), name)
    assert (errors, result.reproduction, result.inputs_fitted) == ([], "with-slip", fitted)
    assert result.counts.known_discrepancy > result.counts.unexplained == 0


@pytest.mark.parametrize("slip", SLIPS, ids=lambda slip: f"{slip.table}:{slip.column}")
def test_no_table_is_reproduced_without_one_of_its_slips(slip):
    others = tuple(one for one in published().errata if one != slip)
    (case,) = cases_in(replace(published(), errata=others), [slip.table], {})
    for level in slip.levels:
        (made,) = METHOD.regenerate([case], level)
        columns = made.with_slips or made.columns
        assert any((columns[name].values != case.table.values(name)).any() for name in ("lx", "Lx"))


@pytest.mark.parametrize(
    ("name", "should_be"),
    [(COPIED, "as in 5.1-1881-female"), (COPIED, "solved 0.084"), (MISTYPED, "solved 0.10241")],
)
def test_a_slip_from_which_the_digits_do_not_follow_excuses_nothing(name, should_be):
    errors, result = audited(with_slip(name, should_be=should_be), name)
    assert errors
    assert result.reproduction == "failed"


def test_a_wrong_cell_in_a_table_with_a_slip_is_named_with_its_right_value():
    right = published().tables[MISTYPED].text(10, "lx")
    (error,), result = audited(with_cell(published(), MISTYPED, 45, "lx", int(right) + 1), MISTYPED)
    assert (error.age, error.expected, result.counts.failed) == (45, right, 1)


def test_a_slip_that_the_table_does_not_need_fails():
    needless = replace(SLIPS[0], table="5.1-1801-female", levels=("from-printed",))
    (error,), _ = audited(replace(published(), errata=(needless,)), "5.1-1801-female")
    assert (error.code, error.params["case"]) == ("slip-unproved", "needless")


def test_a_slip_fails_if_the_quotient_that_it_replaces_is_no_longer_printed_so():
    errors, _ = audited(with_slip(MISTYPED, printed="0.10290"), MISTYPED)
    assert [one.params["case"] for one in errors] == ["changed"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"should_be": "0.08"}, "Write `as in TABLE` or `solved NUMBER`"),
        ({"should_be": "as in 9.9"}, "no table '9.9'"),
        ({"should_be": "solved 83"}, "above 0 and below 1"),
        ({"column": "k"}, "the inputs are q0"),
    ],
)
def test_a_malformed_slip_is_refused_by_table_and_input(changes, words):
    with pytest.raises(InputError, match=f"errata.csv, table {COPIED}, input .*{words}"):
        audited(with_slip(COPIED, **changes), COPIED)


def test_no_table_keeps_a_free_constant_at_the_oldest_ages():
    assert {len(groups["qx"]) for groups in published().inputs.values() if "qx" in groups} == {8}


def test_every_unexplained_table_that_meets_the_bound_on_deaths_is_held_to_it():
    names = [name for name, table in published().tables.items() if table.identity.kind == "abridged"]
    audit = audit_by_method(published(), names, {"deaths_bound": True})
    beyond = {one.table for one in audit.findings if one.code == "deaths-bound"}
    tables = audit.reproduction("from-printed")
    assert (len(names) - len(beyond), len(tables["exact"] + tables["within-rounding"])) == (72, 34)
    held = {name for name, settings in published().table_settings.items() if settings.get("deaths_bound")}
    assert {one.id.split("/")[1] for one in tables["unexplained"]} == held


def test_no_recorded_gap_excuses_deaths_beyond_the_bound():
    lax = tuple(replace(gap, cells=22, largest=10**6) for gap in published().gaps)
    changed = with_cell(replace(published(), gaps=lax), UNEXPLAINED, 50, "dx", 3287 + 12)
    (made,) = METHOD.regenerate(cases_in(changed, [UNEXPLAINED], {}), "from-printed")
    assert [(one.code, one.age) for one in made.findings] == [("deaths-bound", 50)]
    assert all("3299" in message(made.findings[0], language) for language in ("en", "fr"))
    assert audited(changed, UNEXPLAINED)[1].reproduction == "failed"
    assert audited(changed, UNEXPLAINED, deaths_bound=False)[1].reproduction == "unexplained"


def test_the_settings_inferred_from_the_print_are_counted_for_the_tables_audited():
    one, other = (
        audit_by_method(published(), [name]).settings_inferred for name in ("5.1-1801-male", "2.1-1831")
    )
    assert (one["whole_years_below"], one["last_age"], "q85_line" in one) == (1, 1, False)
    assert other == {"back_projection": 1, "q85_line": 2, "q90_line": 2}
    with pytest.raises(InputError, match=r"'lats_age' is no setting .* inferred_settings"):
        audit_by_method(replace(published(), inferred_settings=("lats_age",)), ["2.1-1831"])
