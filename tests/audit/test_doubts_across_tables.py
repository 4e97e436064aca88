"""Do the tables of one input agree with each other?"""

from dataclasses import replace

import numpy as np
import pytest

from lifecheck import api
from lifecheck.reports.text import verdict
from lifecheck.reports.wording import LANGUAGES, message
from support.mortality import ABRIDGED, AGES, doubts, kinds, life_table, observed, rates, series
from support.printed import nudged

MALE, FEMALE = life_table(rates(1.3), sex="male"), life_table(rates(0.8), sex="female")
TREND = [1 - 0.01 * year + 0.004 * (year % 3) for year in range(12)]


@pytest.mark.parametrize(
    ("mx", "doubted"),
    [
        (rates(1.0), False),
        (rates(1.4), True),
        (rates(0.7), True),
        (rates(1.0, at=dict.fromkeys(range(15, 25), 1.6)), True),
    ],
)
def test_both_sexes_lie_between_the_two(mx, doubted):
    found = doubts(MALE, FEMALE, life_table(mx, sex="both"))
    assert [(one.code, one.table) for one in found] == [("implausible-both-sexes", "both")] * doubted
    assert all(message(one, lang) for one in found for lang in LANGUAGES)


def test_files_go_together_only_if_their_tables_name_a_region():
    def files(**region):
        levels = {"male": 1.3, "female": 0.8, "both": 1.5}
        return [
            replace(life_table(rates(level), sex=sex, **region), file=sex) for sex, level in levels.items()
        ]

    assert (len(doubts(*files())), len(doubts(*files(region="North")))) == (0, 1)


@pytest.mark.parametrize("columns", ["qx", "ex", "qx lx ex"])
def test_swapped_sexes_are_one_doubt_and_no_jump(columns):
    men, women = [1.3 * level for level in TREND], [0.8 * level for level in TREND]
    men[6], women[6] = women[6], men[6]
    tables = [*series(men, sex="male", columns=columns), *series(women, sex="female", columns=columns)]
    assert kinds(*tables) == [("sexes", "2006-male", 0)]


def test_men_may_outlive_women_where_they_always_do():
    assert kinds(*series(TREND, sex="male"), *series([1.15 * level for level in TREND], sex="female")) == []


def test_a_series_that_is_swapped_throughout_does_not_vouch_for_itself():
    women = series([1.6 * level for level in TREND], sex="female")
    found = kinds(*series(TREND, sex="male"), *women)
    assert [kind for kind, *_ in found] == ["sexes"] * len(TREND)


def test_a_lone_pair_is_doubted_only_for_a_lead_that_no_population_shows():
    assert kinds(life_table(rates(0.7), sex="male"), FEMALE) == []
    assert kinds(life_table(rates(0.5), sex="male"), FEMALE) == [("sexes", "male", 0)]


@pytest.mark.parametrize(
    ("first", "second", "doubted"),
    [
        ({"period": "2018"}, {"period": "2020"}, True),
        ({"region": "North"}, {"region": "South"}, True),
        ({"sex": "male"}, {"sex": "female"}, True),
        ({"sex": "male"}, {"sex": "both"}, True),
        ({"sex": "male"}, {}, False),
        ({"group": "central"}, {"group": "high fertility"}, False),
        ({"period": "2018"}, {"region": "North"}, False),
    ],
)
def test_a_copy_is_doubted_if_it_claims_to_be_of_other_people(first, second, doubted):
    copy = life_table(**second)
    assert kinds(life_table(**first), copy) == [("copy", copy.id, 0)] * doubted


@pytest.mark.parametrize("year", [1, 6, 11])
def test_one_odd_year_is_named_and_not_the_year_after(year):
    assert kinds(*series(TREND)) == []
    levels = [level * (1.6 if at == year else 1) for at, level in enumerate(TREND)]
    assert kinds(*series(levels)) == [("jump", str(2000 + year), 0)]


def test_a_step_is_judged_against_the_variation_of_its_series():
    assert kinds(*series([1, 1.4, 1.1, 1.6, 1.05, 1.5, 0.95, 1.3, 0.9, 1.45])) == []
    assert kinds(*series([1, 1.6])) == [("jump", "2001", 0)]
    assert kinds(life_table(rates(1.6), period="1970"), life_table(period="2000")) == []


def test_the_series_of_small_areas_seldom_draw_a_doubt():
    tables = [
        life_table(
            observed(400, hash((area, year, level)) % 2**32, level),
            ages=ABRIDGED,
            region=f"r{area}",
            period=str(2000 + year),
            sex=sex,
        )
        for area in range(30)
        for year in range(3)
        for sex, level in (("male", 1.2), ("female", 0.9))
    ]
    assert len(doubts(*tables)) <= 0.03 * len(tables)


def test_a_year_that_struck_several_cohorts_is_no_slip():
    def cohorts(*born):
        return [
            life_table(rates(1 + year / 1e4, {1918 - year: 3}), "qx", period=str(year), basis="cohort")
            for year in born
        ]

    assert kinds(*cohorts(1880, 1881, 1882)) == []
    assert kinds(*cohorts(1880)) == [("spike", "1880-cohort", 38)]


FULL = life_table(id="full", sex="male", group="Black, non-Hispanic")


def restated(columns, level=1.0):
    return life_table(rates(level), columns, ABRIDGED, id="short", sex="male", group="Non-Hispanic Black")


@pytest.mark.parametrize(("columns", "column"), [("ex", "ex"), ("lx", "lx"), ("qx lx ex", "ex")])
def test_a_cell_that_should_be_equal_is_told_from_a_mere_doubt(columns, column):
    assert kinds(FULL, restated(columns)) == []
    (found,) = doubts(FULL, nudged(restated(columns), 40, column, 9))
    assert (found.code, found.age, found.expected) == ("implausible-mismatch", 40, FULL.text(40, column))
    assert "should be equal" in message(found)


@pytest.mark.parametrize(
    ("columns", "kind"), [("ex", "summary"), ("lx", "summary"), ("qx lx ex", "abridged")]
)
def test_a_table_that_was_calculated_apart_may_differ_a_little(columns, kind):
    assert kinds(FULL, restated(columns, 1.01)) == []
    assert [found[:2] for found in kinds(FULL, restated(columns, 1.2))] == [(kind, "short")]


def test_a_summary_that_was_compared_is_no_longer_unchecked_and_gains_no_level():
    audit = api.check(FULL, restated("ex"), strict=True)
    assert audit.ok
    assert audit.tables[1].levels["identities"].counts.checked == 0
    assert "Only compared with the full tables: 1 summary table." in verdict(audit)
    assert not api.check(life_table(sex="female"), restated("ex"), strict=True).ok


def test_a_cell_that_breaks_an_identity_is_not_doubted_as_well():
    table = nudged(life_table(), 50, "qx", 3000)
    assert kinds(table) == [("spike", "table", 50)]
    assert [one.severity for one in api.check(table).findings if one.severity != "note"] == ["error"]


def test_many_of_a_kind_are_one_finding_that_lists_them_all():
    tables = [life_table(rates(at={40 + at: 3 + at}), region=f"r{at}") for at in range(20)]
    audit = api.check(*tables)
    (found,) = (one for one in audit.findings if one.severity == "warning")
    assert (found.table, len(found.params["merged"])) == ("r19", 19)
    assert "Doubts: 20, in 20 tables" in verdict(audit)
    assert all("20" in message(found, lang) for lang in LANGUAGES)
    assert (
        sum(
            one.severity == "warning"
            for one in api.check(*tables, settings={"doubt_most_listed": 20}).findings
        )
        == 20
    )


def test_a_release_raises_only_the_doubts_that_it_brings():
    old = [life_table(rates(at={50: 10}), period="2018"), life_table(rates(0.99), period="2019")]
    revised = [life_table(np.where(AGES == 70, 1.02, 1) * rates(at={50: 10}), period="2018"), old[1]]
    added = life_table(rates(0.98, at={60: 0.1}), period="2020")
    found = api.diff(old, [*revised, added], allow_changes=True).findings
    assert [(one.table, one.age) for one in found if one.code.startswith("implausible")] == [("2020", 60)]


@pytest.mark.parametrize("columns", ["qx", "qx lx ex"])
def test_an_added_table_is_held_against_the_nearest_period(columns):
    tables = series([1.1, 1.0, 0.9], columns=columns)
    (note,) = (one for one in api.diff(tables[:2], tables).findings if one.code == "added-period")
    before, after = (life_table(rates(level)).values("ex") for level in (1.0, 0.9))
    assert (note.table, note.params["period"]) == ("2002", "2001")
    for age in (0, 65):
        assert float(note.params[f"e{age}_change"]) == pytest.approx(after[age] - before[age], abs=0.02)


def test_a_release_of_the_new_period_alone_is_held_against_the_old_one():
    old, new = zip(series([1.3, 2.2], sex="male"), series([0.8, 0.79], sex="female"), strict=True)
    assert {"added-period", "implausible-jump"} <= {
        one.code for one in api.diff(list(old), list(new)).findings
    }
