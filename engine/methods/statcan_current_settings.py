"""The choices in Statistics Canada's current method (catalogue 84-538-X)."""

from dataclasses import dataclass
from itertools import pairwise

from lifecheck.engine.arrays import EngineError
from lifecheck.engine.columns import RADIX
from lifecheck.engine.lexis import INFANT_FACTOR
from lifecheck.engine.settings import CheckedSettings, setting
from lifecheck.engine.variance import NORMAL_95

OPEN_AGE = 110
ABRIDGED_OPEN_AGE = 90
KNOTS = {
    "11": (0.0, 1.0, 9.0, 15.0, 18.0, 24.0, 30.0, 35.0, 40.0, 50.0, 90.0),
    "7": (0.0, 9.0, 18.0, 24.0, 30.0, 50.0, 90.0),
}
BY_REGION = "by-region"


@dataclass(frozen=True)
class SharedSettings(CheckedSettings):
    """What complete and abridged tables have in common."""

    radix: float = setting(RADIX, "Newborns with whom the table starts.", bounds=(1_000, 1e9))
    infant_factor: float = setting(
        INFANT_FACTOR, "Separation factor at age 0, where no Lexis triangles give it.", bounds=(0, 1)
    )
    margin_factor: float = setting(NORMAL_95, "Standard errors in a margin of error.", bounds=(0.1, 10))
    ex_decimals: int = setting(
        2,
        "Decimals printed in ex and its margin. At 1 they are rounded twice, as in the agency's workbook.",
        bounds=(1, 4),
    )


@dataclass(frozen=True)
class CompleteSettings(SharedSettings):
    """Single ages to 109, and 110 and over."""

    kannisto_first_age: int = setting(80, "First age on which Kannisto's law is fitted.", bounds=(50, 105))
    kannisto_used_from: int = setting(
        95, "First age whose rate is that of Kannisto's law; the spline ends before it.", bounds=(60, 109)
    )
    kannisto_min_rates: int = setting(
        15, "Observed rates, with deaths and not imputed, that Kannisto's fit requires.", bounds=(2, 61)
    )
    spline_degree: int = setting(2, "Degree of the B-splines that smooth ln qx.", bounds=(1, 5))
    knots: str = setting(
        BY_REGION,
        "The spline's knots: 11 or 7 for the published series, or ages such as 0,9,18,50. by-region is 7 "
        "for Newfoundland and Labrador, Nova Scotia and New Brunswick, and 11 elsewhere.",
    )
    population_floor: float = setting(
        1.0, "Persons a year, at least, behind the margin of error at each age.", bounds=(0.001, 1000)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.knot_ages()

    def knot_ages(self) -> tuple[float, ...]:
        """The knots as ages. The engine knows no regions, so it reads `by-region` as 11.

        >>> CompleteSettings(knots="9, 50").knot_ages()
        (9.0, 50.0)
        """
        text = "11" if self.knots == BY_REGION else str(self.knots)
        try:
            ages = KNOTS.get(text) or tuple(float(age) for age in text.split(","))
        except ValueError:
            ages = ()
        ascending = all(one < other for one, other in pairwise(ages))
        if len(ages) < 2 or not (ascending and ages[0] >= 0 and ages[-1] < OPEN_AGE):
            raise EngineError(
                f"knots is {text!r}: give 11, 7, {BY_REGION}, or two or more ascending ages under "
                f"{OPEN_AGE}, such as 0,9,18,50"
            )
        return ages


@dataclass(frozen=True)
class AbridgedSettings(SharedSettings):
    """Ages 0, 1 to 4, five-year groups, and 90 and over."""

    small_counts_from: int = setting(
        50, "First age at which small counts, and not only zero deaths, call for imputation.", bounds=(1, 95)
    )
    min_deaths: float = setting(10.0, "Fewer deaths in the period are a small count.", bounds=(0, 1e6))
    min_population: float = setting(
        50.0, "A smaller population, summed over the period, is a small count.", bounds=(0, 1e6)
    )
    fallback_slope: float = setting(
        0.095, "Greville's ln C, where the rate at 40-44 or at 85-89 is zero.", bounds=(0, 0.2)
    )
