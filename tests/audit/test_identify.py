"""`identify` names what the digits allow, pools tables, and says where they cannot decide."""

import json

import pytest

from lifecheck import api
from support.changes import printed
from support.printed import nudged
from support.recipes import A0, AX, LAST_ROWS, LAWS, ROUNDINGS, Recipe

BASE = Recipe()
FIELDS = {"a0": A0, "ax": AX, "law": LAWS, "last_row": LAST_ROWS, "rounding": ROUNDINGS}
STEP_OF = {"law": "old-age-law", "last_row": "last-row"}


def steps(*sources):
    [group] = api.identify(*sources).groups
    return group.steps


@pytest.mark.parametrize(
    ("field", "name"), [(field, name) for field, names in FIELDS.items() for name in names]
)
def test_each_step_is_named_from_four_tables(field, name):
    found = steps(*BASE.but(**{field: name}).years(2000, 4))[STEP_OF.get(field, field)]
    assert (found.consistent, found.may_be_chance) == ((name,), False)


def test_the_law_has_its_first_age_and_each_exclusion_its_row():
    found = steps(BASE.table())
    assert found["old-age-law"].from_age == 88
    assert found["a0"].excluded["keyfitz"][:2] == ("female-2000", 0)
    assert found["a0"].may_be_chance


def test_the_year_of_a_change_is_found():
    found = api.identify(*BASE.but(a0="keyfitz").years(2000, 5), *BASE.years(2005, 5))
    assert [len(group.tables) for group in found.groups] == [5, 5]
    assert [change[:5] for change in found.changes] == [
        ("a0", "2004", "2005", ("keyfitz",), ("andreev-kingkade",))
    ]


def test_formulas_that_fit_single_tables_by_chance_make_no_groups():
    tables = [BASE.but(a0=name, rates=year).table(year) for year, name in enumerate([*A0] * 2, start=2000)]
    assert steps(*tables)["a0"].verdict == "none"


def test_a_law_on_a_short_run_is_not_named():
    found = steps(BASE.but(from_age=100).table())["old-age-law"]
    assert found.consistent == ()
    assert "kannisto" in found.set_aside


def test_it_says_which_column_would_decide():
    found = steps(BASE.table(columns=("qx", "lx", "ex"), ex=1))
    assert (found["a0"].verdict, found["a0"].needs) == ("untested", ("Lx",))
    assert (found["conversion"].verdict, found["conversion"].needs) == ("untested", ("mx",))


@pytest.mark.parametrize(
    ("column", "age"), [("lx", 40), ("dx", 70), ("Lx", 60), ("qx", 96), ("qx", 103), ("mx", 50), ("ex", 80)]
)
def test_one_misprint_empties_no_set(column, age):
    found = steps(nudged(BASE.table(), age, column, 300))
    truth = {"ax": "midpoint", "conversion": "midpoint", "old-age-law": "kannisto", "rounding": "independent"}
    assert all(name in found[step].consistent for step, name in truth.items())
    assert found["old-age-law"].from_age == 88


def test_the_command_ends_with_the_method_that_would_test_the_tables(lifecheck):
    last_lines = lifecheck("identify", "statcan-2006/2a").out.splitlines()[-2:]
    assert last_lines[0] == "  To test them: lifecheck check FILE --method statcan-2006"
    [group] = json.loads(lifecheck("identify", "statcan-2006/2a", "--format", "json").out)["groups"]
    law = group["steps"]["old-age-law"]
    assert (law["consistent"], law["from_age"], "kannisto" in law["excluded"]) == (["coale-kisker"], 93, True)


def test_a_file_without_a_table_is_refused(tmp_path):
    (tmp_path / "empty.csv").write_text("a,b\n1,2\n")
    with pytest.raises(api.InputError, match="no life table"):
        api.identify(tmp_path / "empty.csv")


@pytest.mark.parametrize(
    ("lang", "title"), [("en", "How these tables were made"), ("fr", "Comment ces tables ont été")]
)
def test_the_report_of_a_check_says_how_the_tables_were_made(tmp_path, lang, title):
    api.write_report(api.check(BASE.table()), tmp_path / "audit.html", lang=lang)
    section = (
        (tmp_path / "audit.html")
        .read_text(encoding="utf-8")
        .split('<section id="steps">')[1]
        .split("</section>")[0]
    )
    assert title in section
    assert "kannisto" in section


def test_insee_changed_its_rounding_after_1987_to_1989_and_the_ons_changed_nothing(corpus):
    first, *_ = api.identify(corpus("with-method/insee-fm-t68.xlsx")).changes
    assert (first.step, first.last_period, first.before) == ("rounding", "1987-1989", ("stepwise",))
    assert len(api.identify(corpus("tables/ons-uk.xlsx")).groups) == 1


@pytest.mark.parametrize("ages", [slice(0, 3), slice(0, 40), slice(88, 91)])
@pytest.mark.parametrize("columns", [["lx", "ex"], ["lx", "qx", "Lx", "Tx", "ex"]])
def test_the_last_row_of_an_excerpt_is_not_judged(ages, columns):
    assert steps(printed()[["age", *columns]].iloc[ages])["last-row"].verdict == "untested"


def test_where_nothing_could_be_tested_no_method_is_ruled_out(lifecheck, tmp_path):
    printed()[["age", "qx"]].iloc[:3].to_csv(tmp_path / "excerpt.csv", index=False)
    assert "the tables print too little to test one" in lifecheck("identify", tmp_path / "excerpt.csv").out


def test_an_ex_that_was_rounded_twice_does_not_exclude_the_true_last_row(corpus):
    tables = api.extract(corpus("tables/statcan-2016-2018.xlsx")).tables
    [rounded_up_twice] = [table for table in tables if table.id == "10a"]
    [group] = api.identify(rounded_up_twice).groups
    assert "law-rate" in group.steps["last-row"].consistent
