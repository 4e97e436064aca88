"""The estimated and the projected period quotients are checked, and a wrong one is named."""

from dataclasses import replace

import pytest

from lifecheck.audit.search import search
from lifecheck.methods.bourbeau_1997.checking import METHOD
from lifecheck.reports.wording import message
from support.audits import audit_by_method, cases_in
from support.bourbeau_folder import only, published, with_cell

PERIODS = replace(only(published(), "2.1", "2.2", "2.5", "2.6"), errata=())


def moved(publication, name, age, digits):
    table = publication.tables[name]
    return with_cell(publication, name, age, "qx", table.values("qx")[table.rows.find(age)] + digits * 1e-5)


def wrong_cells(publication):
    errors = [one for one in audit_by_method(publication).findings if one.severity == "error"]
    return {(one.table.split("/")[1], one.age) for one in errors} - {("2.6-1921", 0)}


def test_only_the_observed_years_are_not_checked():
    audit = audit_by_method(PERIODS)
    assert {int(one.table.identity.period) for one in audit.tables if not one.checked} == set(
        range(1931, 1992, 5)
    )
    assert (audit.counts("from-fitted").exact, audit.inputs_fitted("from-fitted")) == (
        718,
        {"ledermann": 142},
    )
    # 80 cells on two lines, 2 interpolated, 190 of Canada's projections and 20 of Quebec's.
    assert audit.counts("from-printed").checked == 292
    assert wrong_cells(PERIODS) == set()


@pytest.mark.parametrize(
    ("name", "age", "digits"),
    [("2.5-1861", 30, 1), ("2.2-1901", 90, 3), ("2.1-2006", 60, 3), ("2.2-2016", 0, -4), ("2.6-2021", 0, 3)],
)
def test_one_wrong_quotient_is_named_alone(name, age, digits):
    assert wrong_cells(moved(PERIODS, name, age, digits)) == {(name, age)}


def test_several_wrong_projections_in_one_row_do_not_hide_one_another():
    changed = moved(moved(moved(PERIODS, "2.1-1996", 60, 50), "2.1-2001", 60, -70), "2.1-2011", 60, 90)
    assert wrong_cells(changed) >= {("2.1-1996", 60), ("2.1-2001", 60), ("2.1-2011", 60)}


def fitted(publication):
    return search(METHOD, cases_in(replace(publication, inputs={}), ["2.1-1831"], {})[0])


def test_the_search_finds_ledermanns_model_from_the_print_alone():
    fit = fitted(PERIODS)
    assert (
        audit_by_method(replace(PERIODS, inputs={"2.1-1831": fit.inputs})).counts("from-fitted").exact == 718
    )


def test_no_model_prints_a_quotient_that_is_two_digits_off(monkeypatch):
    monkeypatch.setattr("lifecheck.methods.bourbeau_1997.ledermann._MINIMAX_STEPS", 1)
    fit = fitted(moved(PERIODS, "2.6-1871", 45, 2))
    assert not fit.found
    assert "The furthest is in table 2.6-1871, at age 45" in message(fit.resisting[0])


def test_too_few_periods_to_test_the_model_are_refused():
    assert "fewer than 4" in message(fitted(only(PERIODS, "2.1-183", "2.1-184", "2.1-185")).resisting[0])


def test_a_folder_that_has_lost_the_model_says_so():
    audit = audit_by_method(replace(PERIODS, inputs={}))
    assert sum(one.params.get("case") == "unfitted" for one in audit.findings) == 40
