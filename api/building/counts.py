"""`lifecheck build statcan-current` and `statcan-2006`: life tables from deaths and populations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from lifecheck.api.building.count_file import CountFile
from lifecheck.api.building.count_inputs import Inputs
from lifecheck.api.building.selection import Selection
from lifecheck.api.building.statcan_2006 import Builder2006
from lifecheck.api.building.statcan_current import CurrentBuilder
from lifecheck.engine import variance
from lifecheck.engine.rounding import round_half_up
from lifecheck.extract.counts import Counted, read_counts
from lifecheck.extract.counts_words import COUNTED, HEADERS, SEXES
from lifecheck.extract.files import Source
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.errors import InputError
from lifecheck.reference.storage import as_text, csv_text
from lifecheck.reference.table import Column, Table

if TYPE_CHECKING:
    import pandas as pd

_HOLDS: dict[str, Counted] = {
    "deaths": "deaths",
    "population": "population",
    "lexis": "deaths",
    "january": "population",
    "census": "population",
    "births": "births",
    "infant_deaths": "deaths",
}
_COLUMNS = (*COUNTED, *SEXES, *HEADERS, "period", "group")
_STANDARD_ERRORS_2006 = 2
_LIMITS = ("qx", "qx_low", "qx_high", "ex", "ex_low", "ex_high")


def _read(options: ReadOptions | None, **sources: Source | None) -> dict[str, CountFile]:
    options = options or ReadOptions()
    for header, name in options.columns.items():
        if name not in _COLUMNS:
            raise InputError(f"--column {header}={name}: a column of counts is one of {', '.join(_COLUMNS)}.")
    return {
        role: CountFile(read_counts(source, _HOLDS[role], options), _HOLDS[role])
        for role, source in sources.items()
        if source is not None
    }


def build_statcan_current(
    deaths: Source,
    population: Source,
    *,
    years: str | int | Sequence[str | int] | None = None,
    sex: str | Sequence[str] | None = None,
    region: str | Sequence[str] | None = None,
    span: int | None = None,
    kind: str | None = None,
    lexis: Source | None = None,
    january: Source | None = None,
    census: Source | None = None,
    pools: Mapping[str, Sequence[str]] | None = None,
    settings: Mapping[str, object] | None = None,
    options: ReadOptions | None = None,
) -> list[Table]:
    """Life tables by Statistics Canada's current method, one for each region, sex and period.

    A source is a path or a DataFrame. `population` is on 1 July. `lexis` has deaths by year of birth at ages
    0 to 4, if `deaths` has not; `january` has those ages on 1 January; `census` splits the open age group.

    `years` is a period such as `"2016-2018"`, or a list of periods; with `span`, each run of so many years
    in it. Where `years`, `sex` or `region` is None, all that the input has are built, in periods of three
    years. `kind` is `complete` or `abridged`. `pools` replaces Canada's wider regions: `{"North": ["A", "B"]}`.

    Each table's `remarks` tell of every imputation and fallback, and the first table's of any table that was
    left out. Raises `InputError` if the input is unusable or something that was named cannot be built.
    """
    chosen = Selection.parse(region, sex, years, span)
    files = _read(options, deaths=deaths, population=population, lexis=lexis, january=january, census=census)
    return CurrentBuilder(Inputs(**files, middle_only=False), kind, pools, settings).run(chosen)


def build_statcan_2006(
    deaths: Source,
    population: Source,
    *,
    years: str | int | Sequence[str | int] | None = None,
    sex: str | Sequence[str] | None = None,
    region: str | Sequence[str] | None = None,
    span: int | None = None,
    kind: str | None = None,
    lexis: Source | None = None,
    january: Source | None = None,
    census: Source | None = None,
    births: Source | None = None,
    infant_deaths: Source | None = None,
    pools: Mapping[str, Sequence[str]] | None = None,
    settings: Mapping[str, object] | None = None,
    options: ReadOptions | None = None,
) -> list[Table]:
    """Life tables by the method of Statistics Canada (2006). The arguments are `build_statcan_current`'s.

    Only the population of the period's middle year is used. `kind` may also be `infant`, which needs `births`
    by month and `infant_deaths` in 21 subdivisions of the first year. An abridged q0 uses `births` too.
    """
    chosen = Selection.parse(region, sex, years, span)
    files = _read(options, deaths=deaths, population=population, lexis=lexis, january=january, census=census)
    files |= _read(options, births=births, infant_deaths=infant_deaths)
    return Builder2006(Inputs(**files, middle_only=True), kind, pools, settings).run(chosen)


def _limits(table: Table) -> Iterator[Column]:
    for name, ceiling in (("qx", 1), ("ex", np.inf)):
        if name not in table.columns or not {f"me_{name}", f"cv_{name}"} & table.columns.keys():
            raise InputError(
                f"Table {table.id} lacks {name}, or me_{name} or cv_{name}, from which confidence limits come."
            )
        estimate = table.columns[name]
        if margin := table.columns.get(f"me_{name}"):
            limits = variance.confidence_limits(estimate.values, margin.values**2, 1, ceiling)
            decimals = np.maximum(estimate.decimals, margin.decimals)
        else:
            spread = variance.variance_from_cv(estimate.values, table.values(f"cv_{name}"))
            limits = variance.confidence_limits(estimate.values, spread, _STANDARD_ERRORS_2006, ceiling)
            decimals = estimate.decimals
        yield from (estimate, *(Column(round_half_up(limit, decimals), decimals) for limit in limits))


def confidence_limits(table: Table) -> pd.DataFrame:
    """The 95% limits of the printed qx and ex: a margin of error either way, or else twice the cv.

    No limit is negative, and no qx above 1. A suppressed cv gives none.
    """
    import pandas as pd

    if not isinstance(table, Table):
        raise InputError(f"confidence_limits takes one table, not a {type(table).__name__}.")
    limits = {name: column.values for name, column in zip(_LIMITS, _limits(table), strict=True)}
    return pd.DataFrame({"label": table.rows.labels, "age": table.rows.ages, **limits})


def confidence_limits_text(tables: Sequence[Table]) -> str:
    """The same as CSV, with the printed digits."""
    rows: list[Sequence[str]] = [("table", "label", *_LIMITS)]
    for table in tables:
        cells = zip(table.rows.labels, *(column.texts() for column in _limits(table)), strict=True)
        rows += [(as_text(table.id), *row) for row in cells]
    return csv_text(rows)
