"""When a figure is doubted. Most rules ask both for a size that matters, and for more than the table's own noise."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields

from lifecheck.audit.settings import refuse_unknown
from lifecheck.engine.settings import CheckedSettings, setting

_FACTOR, _MULTIPLE, _YEARS = (1, 1e6), (0, 1e6), (0, 1000)


@dataclass(frozen=True)
class Thresholds(CheckedSettings):
    """`--set` changes them, and so does `[settings]` in a reference folder."""

    doubt_noise: float = setting(
        6.0,
        "A figure is doubted only beyond this many times the noise of its table or series.",
        bounds=_MULTIPLE,
    )
    doubt_spike_factor: float = setting(
        2.0, "A spike or a dip differs from the neighbouring ages by at least this factor.", bounds=_FACTOR
    )
    doubt_smooth_spike_factor: float = setting(
        1.25, "The same where the table is graduated, so that it has almost no noise.", bounds=_FACTOR
    )
    doubt_leap_factor: float = setting(
        4.0,
        "A table's first or last rate, or several in a row, may differ by this factor from the ages beside them.",
        bounds=_FACTOR,
    )
    doubt_infant_factor: float = setting(
        100.0, "The death rate at age 0 may be this many times that of the next ages.", bounds=_FACTOR
    )
    doubt_fall_factor: float = setting(
        1.25, "Mortality after 60 may fall by this factor from one age to a later one.", bounds=_FACTOR
    )
    doubt_lowest_e0: float = setting(15.0, "The lowest life expectancy at birth.", bounds=_YEARS)
    doubt_highest_e0: float = setting(
        92.0, "The highest e0 of a year up to 2025. Each later year adds a quarter of a year.", bounds=_YEARS
    )
    doubt_highest_model_e0: float = setting(
        101.0,
        "The highest e0 of a table with no date or no ex, such as a model or an annuity table.",
        bounds=_YEARS,
    )
    doubt_longest_life: float = setting(
        122.0, "Age plus ex may reach this, the longest life on record.", bounds=_YEARS
    )
    doubt_lowest_a0: float = setting(0.02, "The lowest a0, in years.", bounds=(0, 1))
    doubt_highest_a0: float = setting(0.5, "The highest a0, in years.", bounds=(0, 1))
    doubt_q0_factor: float = setting(
        1.15, "q0 may differ by this factor from any value that m0 gives.", bounds=_FACTOR
    )
    doubt_last_ex_factor: float = setting(
        1.5,
        "The last ex may differ by this factor from any value that the ages before it give.",
        bounds=_FACTOR,
    )
    doubt_run_length: int = setting(3, "So many equal values in a row make a run.", bounds=(2, 1000))
    doubt_both_factor: float = setting(
        1.1, "The mortality of both sexes may lie outside that of the two by this factor.", bounds=_FACTOR
    )
    doubt_male_lead: float = setting(
        3.0, "Men may outlive women by this many years, unless other tables show a usual gap.", bounds=_YEARS
    )
    doubt_jump_years: float = setting(
        2.5, "Life expectancy may leave the trend of its series by this many years.", bounds=_YEARS
    )
    doubt_gap_years: float = setting(
        0.5, "Two calculations of one life expectancy may differ by this many years.", bounds=_YEARS
    )
    doubt_most_listed: int = setting(
        3, "More doubts of one kind than this, in one file, become one finding.", bounds=(1, 1e9)
    )


THRESHOLD_NAMES = tuple(field.name for field in fields(Thresholds))


def without_thresholds(settings: Mapping[str, object] | None) -> dict[str, object]:
    """The settings that are meant for the method. Raises `InputError` for a misspelt threshold."""
    refuse_unknown(
        [name for name in settings or {} if name.startswith("doubt")], [*THRESHOLD_NAMES], "the doubts"
    )
    return {name: value for name, value in (settings or {}).items() if name not in THRESHOLD_NAMES}
