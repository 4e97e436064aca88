"""The settings of Statistics Canada's 2006 method. The defaults reproduce its printed tables.

A setting that differs from table to table defaults to None, which means "not stated". The recipes then
treat the table as a province's; an audit reads the answer off the print.
"""

from dataclasses import dataclass

from lifecheck.engine.settings import CheckedSettings, setting

PROVINCIAL_MODEL_AGE = 88
NATIONAL_MODEL_AGE = 93
LAST_MODEL_AGE = 117


@dataclass(frozen=True)
class Settings(CheckedSettings):
    """What complete, abridged and infant tables share."""

    separation_region: str = setting(
        "", "The row of Text table A1 (A2 if abridged) that gives the separation factors, by its first words."
    )
    f0: float | None = setting(
        None, "The separation factor at age 0, in place of the one in Text table A1 or A2.", bounds=(0, 1)
    )
    sirken_rounding: bool = setting(
        True, "Print dx and Lx as differences of the rounded lx and Tx, instead of rounding each by itself."
    )
    stored_qx_decimals: int = setting(
        7,
        "Decimals to which qx is rounded before px and qx are printed. With 7, px + qx is now and then "
        "1.00001, as published. The text keeps full precision, which is 15.",
        bounds=(5, 15),
        as_written=15,
    )
    ex_variance_fraction: str = setting(
        "half",
        "The share of its interval that a death costs in equation 30.1: half, or 1 - f0 in every row.",
        choices=("half", "f0"),
        as_written="f0",
    )


@dataclass(frozen=True)
class CompleteSettings(Settings):
    """Tables by single year of age: section 2.1."""

    eq7_applied: bool | None = setting(
        None, "Whether qx at ages 1 to 4 was given the national pattern by equation 7."
    )
    national_table: str = setting("", "The table that equation 7 takes the national pattern from.")
    eq18_weight: float = setting(
        3054.0,
        "The weight of q12 in q11, out of 4,500. The tables follow the 3,054 of equation 18, whose weights "
        "then sum to 3,970. Alone, 3,584 mends the sum; Jenkins' formula, which the text names, has 3,504 "
        "and the other sign for q17.",
        bounds=(0, 4500),
        as_written=3584.0,
    )
    eq18_q17_weight: float = setting(
        -40.0,
        "The weight of q17 in q11, out of 4,500. The tables follow the -40 of equation 18; Jenkins' "
        "formula has 40.",
        bounds=(-4500, 4500),
    )
    model_from_age: int | None = setting(
        None,
        "The first age whose qx is Coale and Kisker's: 88 in a province, 93 for Canada.",
        bounds=(83, 98),
    )
    observed_q92: bool = setting(
        True,
        "Where q92 is printed from the pivots, it is observed like the others. The text extrapolates it.",
        as_written=False,
    )
    m110: float | None = setting(
        None, "The death rate at age 110. Unless stated, 1 for males and 0.8 for females.", bounds=(0.1, 2)
    )
    last_age: int | None = setting(
        None,
        "The last age of the computation, which ends with no open interval. Unless stated, 117.",
        bounds=(100, 130),
    )
    close_last_row: bool = setting(
        False,
        "End the sums at the last printed row, so that Tx = Lx there, as equation 44 says.",
        as_written=True,
    )
    variance_beyond_print: bool = setting(
        True,
        "The variance of ex counts the ages after the last printed row. The text stops at that row.",
        as_written=False,
    )
    curvature_term: bool = setting(True, "Lx at ages 2 to 4 has the term in 1/24 of equation 42.")

    @property
    def first_model_age(self) -> int:
        return self.model_from_age or PROVINCIAL_MODEL_AGE

    @property
    def last_pivot(self) -> int:
        """The oldest pivotal age whose qx is observed."""
        return 92 if self.observed_q92 and self.first_model_age > 92 else 87


@dataclass(frozen=True)
class GroupedSettings(Settings):
    """What abridged and infant tables share."""

    variance_deaths: str = setting(
        "yearly",
        "The deaths that divide the variance of qx in equations 25.4 and 37: the yearly mean, or the "
        "three years' total.",
        choices=("yearly", "total"),
        as_written="total",
    )


@dataclass(frozen=True)
class AbridgedSettings(GroupedSettings):
    """Tables by five-year age group: section 2.2."""

    child_person_years: str = setting(
        "trapezoid",
        "Lx at ages 1-4 and 5-9: a trapezoid, or dx/mx as in equations 28.2.1 and 28.3.1.",
        choices=("trapezoid", "rate"),
        as_written="rate",
    )
    suppress_open_ex: bool = setting(
        True,
        "Print F for ex in the open row, whose variance cannot be estimated. The text calls it 0.",
        as_written=False,
    )


@dataclass(frozen=True)
class InfantSettings(GroupedSettings):
    """Tables for the first year of life: section 2.3."""

    infant_durations: str = setting(
        "calendar",
        "The subdivisions' lengths: days of a year of 365 1/3 and months of 1/12, or the constants of "
        "equation 38.",
        choices=("calendar", "eq38"),
        as_written="eq38",
    )
