"""Settings are read from text by their declared type, and a wrong one gets the list of right ones."""

from dataclasses import dataclass
from typing import Literal

import pytest

from lifecheck.audit.settings import resolve, settings_from
from lifecheck.engine.settings import setting
from lifecheck.reference.errors import InputError


@dataclass(frozen=True)
class Example:
    weight: int = setting(3054, "", bounds=(0, 5000))
    rate: float | None = setting(None, "")
    closed: bool = setting(False, "")
    rule: str = setting("a", "", choices=("a", "b"))
    form: Literal["odds", "plain"] = setting("odds", "")
    knots: tuple[int, ...] = setting((1, 9), "")
    span: tuple[int, float] = setting((1, 2.0), "")

    def __post_init__(self):
        if self.weight == 13:
            raise ValueError("weight must not be 13")


def test_a_later_layer_wins():
    assert resolve(Example, {"weight": 1, "rule": "b"}, {"weight": 2}, {"weight": "3"}) == Example(
        3, rule="b"
    )


def test_text_becomes_the_declared_type():
    given = {"rate": "0.8", "closed": "True", "form": "plain", "knots": "9, 18,24", "span": [3, 4]}
    assert settings_from(Example, given, "m") == Example(3054, 0.8, True, "a", "plain", (9, 18, 24), (3, 4.0))
    assert settings_from(Example, {"rate": "none"}, "m").rate is None


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"wieght": "1"}, "Did you mean weight"),
        ({"weight": "3,584"}, "must be a whole number"),
        ({"weight": "9999"}, "from 0 to 5000"),
        ({"weight": "13"}, "must not be 13"),
        ({"rate": "nan"}, "must be a number"),
        ({"closed": "maybe"}, "true or false"),
        ({"rule": "c"}, "one of a, b"),
        ({"form": "c"}, "one of odds, plain"),
        ({"knots": "1,x"}, "each a whole number"),
        ({"span": "1"}, "2 values"),
    ],
)
def test_a_wrong_setting_says_what_was_wanted(given, words):
    with pytest.raises(InputError, match=words):
        settings_from(Example, given, "m")
