"""The recipes' settings, with those that only say how a published table is to be checked."""

from dataclasses import dataclass

from lifecheck.engine.methods.bourbeau_1997 import Settings
from lifecheck.engine.methods.bourbeau_1997_cohorts import CohortSettings
from lifecheck.engine.settings import setting


@dataclass(frozen=True)
class TableSettings(Settings):
    """Of an abridged or a complete table."""

    deaths_bound: bool = setting(
        False,
        "Require each group's deaths to be as near the law's as rounding allows, even where a gap is recorded.",
    )


@dataclass(frozen=True)
class PeriodSettings(CohortSettings):
    """Of one year's quotients."""

    ledermann: bool = setting(False, "This period's quotients were estimated by Ledermann's two-entry model.")
    q85_line: tuple[float, float] | None = setting(
        None, "In an estimated period, the constant and the slope that give 5q85 from 5q80."
    )
    q90_line: tuple[float, float] | None = setting(
        None, "In an estimated period, the constant and the slope that give 5q90 from 5q85."
    )
    steady_trend_to_age: int | None = setting(
        None,
        "Up to this age, the period was projected: ln(-ln(1 - q)) is linear in the year.",
        bounds=(0, 120),
    )
