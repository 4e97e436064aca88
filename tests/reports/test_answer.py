"""The answer with which the terminal and the report begin must be true of every kind of run."""

import string
from pathlib import Path

from lifecheck import api
from lifecheck.reports.answer import answers, outcome_of
from lifecheck.reports.wording import catalogue
from support import mortality
from support.own_code import life_table, published
from support.references import verified

UTOPIA = Path(__file__).parents[2] / "docs" / "examples" / "utopia" / "published"
TABLE = published()


def said(audit):
    [answer] = answers(audit)
    return {"outcome": answer.outcome, "headline": answer.headline} | {
        one.topic: one.text for one in answer.statements
    }


def test_every_table_is_counted_once_and_the_level_from_fitted_reproduces_none():
    for answer, source in zip(answers(verified()), verified().sources, strict=True):
        by_level = source.reproduction("from-printed")
        assert sum(answer.tables.values()) == len(source.tables)
        assert answer.tables["reproduced"] == len(by_level["exact"]) + len(by_level["within-rounding"])
        assert answer.tables["unexplained"] == len(by_level["unexplained"])
    assert outcome_of(verified()) == "exceptions"


def test_no_new_error_is_said_only_where_there_are_old_ones():
    assert "No new error" in said(api.verify("statcan-2006/1a"))["wrong"]
    clean = said(api.verify("statcan-2006/1b"))
    assert (clean["outcome"], clean["wrong"]) == ("passed", "None found.")
    assert "25 tables that were not selected" in clean["untested"]


def test_without_a_method_nothing_is_called_reproduced():
    answer = said(api.check(TABLE))
    assert (answer["headline"], "reproduced" in answer) == ("The arithmetic holds.", False)
    assert "The method" in answer["untested"]


def test_a_table_that_no_rule_tests_is_not_called_free_of_errors():
    answer = said(api.check(TABLE[["age", "mx"]]))
    assert (answer["outcome"], "wrong" in answer, "arithmetic" in answer) == ("unchecked", False, False)


def test_a_users_code_reproduces_a_table_or_fails():
    assert said(api.check(TABLE, function=life_table, inputs="mx"))["headline"] == "Reproduced."
    wrong = said(api.check(TABLE, function=lambda t: life_table(t.assign(mx=t["mx"] * 1.1)), inputs="mx"))
    assert (wrong["outcome"], wrong["reproduced"][:13]) == ("failed", "0 tables of 1")


def test_a_change_that_only_fitted_inputs_show_is_not_hidden_or_overstated():
    answer = said(api.verify("statcan-2006/2a", settings={"stored_qx_decimals": 15}))
    assert answer["outcome"] == "failed"
    assert "1 other table agrees in this test, but fails another." in answer["reproduced"]


def test_from_counts_only_the_counts_themselves_are_left_untested():
    answer = said(api.check(UTOPIA / "fltper_1x1.txt", method="hmd", deaths=UTOPIA, population=UTOPIA))
    assert answer["reproduced"].startswith("2 tables of 2, from deaths and populations")
    assert answer["untested"] == "Whether the deaths and populations are right."


def test_what_was_passed_over_is_an_exception():
    answer = said(api.check(TABLE.assign(healthy=range(len(TABLE), 0, -1))))
    assert answer["outcome"] == "exceptions"
    assert "passed over in reading (1 column)" in answer["untested"]


def test_a_doubt_is_in_the_headline():
    rates = mortality.rates()
    rates[40] *= 10
    answer = said(api.check(mortality.life_table(rates)))
    assert (answer["outcome"], answer["headline"].endswith("in doubt.")) == ("exceptions", True)


def test_many_sources_are_answered_together():
    [together] = answers(verified(), most=2)
    assert (together.title, sum(together.tables.values())) == ("3 sources together", len(verified().tables))


def test_both_languages_have_the_same_keys_and_fields():
    def fields(lang):
        return {
            key: {name for _, name, *_ in string.Formatter().parse("".join(text)) if name}
            for key, text in catalogue()["_answer"][lang].items()
        }

    assert fields("en") == fields("fr")
