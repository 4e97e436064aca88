"""How a recipe declares its settings, and how they check themselves."""

from dataclasses import dataclass, fields

import pytest

from lifecheck.engine import EngineError
from lifecheck.engine.methods.bourbeau_1997_cohorts import CohortSettings
from lifecheck.engine.methods.statcan_2006_settings import CompleteSettings
from lifecheck.engine.settings import CheckedSettings, setting


def declared():
    @dataclass(frozen=True)
    class Example(CheckedSettings):
        age: int | None = setting(None, "An age.", bounds=(80, 110))
        law: str = setting("unabr", "A law.", choices=["unabr", "odds"], as_written="odds")

    return Example


def test_a_setting_carries_its_default_and_all_that_explains_it():
    assert [(one.default, dict(one.metadata)) for one in fields(declared())] == [
        (None, {"doc": "An age.", "choices": (), "bounds": (80, 110), "as_written": None}),
        ("unabr", {"doc": "A law.", "choices": ("unabr", "odds"), "bounds": None, "as_written": "odds"}),
    ]


@pytest.mark.parametrize("age", [80, 110, None])
def test_a_setting_may_reach_its_bounds_or_be_unstated(age):
    assert declared()(age, "odds").age == age


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"age": 79}, "age cannot be 79. Give 80 to 110."),
        ({"age": 111}, "age cannot be 111. Give 80 to 110."),
        ({"law": "logit"}, "law cannot be 'logit'. Choose unabr, odds."),
    ],
)
def test_a_wrong_setting_is_refused_with_what_is_allowed(values, message):
    with pytest.raises(EngineError) as refusal:
        declared()(**values)
    assert str(refusal.value) == message


def test_a_misspelt_reading_does_not_pass_for_the_other_one():
    with pytest.raises(EngineError, match="Choose half, f0"):
        CompleteSettings(ex_variance_fraction="Half")
    with pytest.raises(EngineError, match="Choose net-change, each-change"):
        CohortSettings(back_projection="net")
