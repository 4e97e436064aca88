"""The schedules of mortality in a user's file: its columns of qx, mx or lx, or its deaths and populations."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from lifecheck.audit.scans.doubts import unsure_cells
from lifecheck.building.count_file import SEXES
from lifecheck.building.reading import extractions, with_unique_ids
from lifecheck.engine.arrays import EngineError
from lifecheck.engine.columns import RADIX
from lifecheck.engine.methods.table import death_rates
from lifecheck.extract.counts import NoCountsError, read_counts
from lifecheck.extract.files import Source
from lifecheck.extract.options import ReadOptions
from lifecheck.reference.ages import AGE_TOLERANCE, read_label
from lifecheck.reference.counts import CountEntries, period_text
from lifecheck.reference.errors import InputError
from lifecheck.reference.golden import computed_table
from lifecheck.reference.table import Column, Floats, Identity, Ints, Remark, Table
from lifecheck.reports.wording import place_text

COUNTS = "counts"
_FROM_COUNTS = (
    "Counts need a file (not standard input) with the columns age, deaths and population, "
    "or --column HEADER=deaths --column HEADER=population."
)


@dataclass(frozen=True, eq=False)
class Schedule:
    """What one table is to be built from. Subtotals are left out."""

    table: Table
    column: str
    """The column to start from. Counts have become mx."""
    where: str
    """The file, and the table if it holds several."""
    counted: bool = False
    population: Floats | None = None
    """The person-years behind each rate, if the schedule was counted."""

    @property
    def ages(self) -> Floats:
        return self.table.rows.ages[self.table.rows.chain]

    @property
    def widths(self) -> Floats:
        return self.table.rows.widths[self.table.rows.chain]

    @property
    def labels(self) -> list[str]:
        return [self.table.rows.labels[row] for row in self.table.rows.chain]

    def values(self, column: str) -> Floats:
        return self.table.values(column)[self.table.rows.chain]


@contextmanager
def refusals_in(where: str) -> Iterator[None]:
    """The engine names the age; this adds the file."""
    try:
        yield
    except EngineError as error:
        raise InputError(f"{where}: {error}") from None


def read_schedules(
    source: Source,
    usable: Sequence[str],
    start_from: str | None = None,
    sex: str | None = None,
    options: ReadOptions | None = None,
) -> list[Schedule]:
    """The schedule of mortality of each table in a file or a DataFrame.

    Each starts from the column `start_from`, or else from the first `usable` column that it has, or from deaths
    and populations. `sex` keeps the tables of that sex, and is that of a table that states none. `options` say
    how to read the source. Raises `InputError` if it holds no usable schedule.
    """
    options = options or ReadOptions()
    if start_from not in (None, *usable, COUNTS):
        raise InputError(f"A table cannot start from {start_from!r}. Choose {', '.join(usable)} or {COUNTS}.")
    if sex not in (None, *SEXES):
        raise InputError(f"There is no sex {sex!r}. Choose male, female or both.")
    wanted = [column for column in usable if start_from in (None, column)]
    tables, unreadable = _tables(source, options)
    schedules = _of_columns(tables, wanted)
    if not schedules and start_from in (None, COUNTS) and not (isinstance(source, str) and source == "-"):
        schedules = _of_counts(source, options, required=start_from == COUNTS)
    if not schedules:
        cause = unreadable or (
            f"{tables[0].file}: there is no column {' or '.join(wanted or usable)} to build from. "
            "If its header is unusual, name it: --column HEADER=qx."
        )
        raise InputError(f"{cause} {_FROM_COUNTS}")
    if len(schedules) == 1 and (only := schedules[0].table).id == "table":
        schedules = [replace(schedules[0], table=replace(only, id=PurePath(only.file).stem))]
    return schedules if sex is None else _of_sex(schedules, sex)


def _tables(source: Source, options: ReadOptions) -> tuple[list[Table], InputError | None]:
    """An error is kept for later, since a file of counts need hold no life table."""
    found = list(extractions(source, options, None))
    if errors := [one for one in found if isinstance(one, InputError)]:
        return [], errors[0]
    read = with_unique_ids([one for one in found if not isinstance(one, InputError)])
    first, *others = (table for one in read for table in one.tables)
    remarks = (*(remark for one in read for remark in one.remarks), *first.remarks)
    return [replace(first, remarks=remarks), *others], None


def _where(file: str, name: str, count: int) -> str:
    return file if count == 1 else f"{file}, table {name}"


def _of_columns(tables: Sequence[Table], wanted: Sequence[str]) -> list[Schedule]:
    schedules: list[Schedule] = []
    skipped: list[Remark] = []
    for table in tables:
        if not (columns := [column for column in wanted if column in table.columns]):
            skipped += (
                *table.remarks,
                Remark("build-skipped", {"name": table.id, "columns": wanted}, "warning"),
            )
            continue
        if len(columns) > 1:
            choice = Remark("build-start", {"start": columns[0], "others": columns[1:]})
            table = replace(table, remarks=(*table.remarks, choice))
        schedules.append(Schedule(table, columns[0], _where(table.file, table.id, len(tables))))
    _refuse_rates_cut_short(schedules)
    for schedule in schedules:
        _refuse_doubts(schedule)
        _refuse_stray_labels(schedule)
    if schedules:
        first = schedules[0].table
        schedules[0] = replace(schedules[0], table=replace(first, remarks=(*skipped, *first.remarks)))
    return schedules


def _refuse_doubts(schedule: Schedule) -> None:
    """A table built on a misread cell of a scan would look as sound as any other."""
    table = schedule.table
    for row, column in unsure_cells(table):
        if column in ("age", "ax", schedule.column):
            raise InputError(
                f"{place_text(table.place(row, column))}: {column} in the row {table.rows.labels[row]} could not "
                "be read with certainty. Save the table with `lifecheck extract`, hold it against the page, and "
                "build from that file."
            )


def _refuse_stray_labels(schedule: Schedule) -> None:
    """The reader puts such a row where its neighbours leave room, for `check` to report. Building would hide it."""
    rows = schedule.table.rows
    for row in rows.chain.tolist():
        label = read_label(rows.labels[row])
        if label and abs(label.start - rows.ages[row]) > AGE_TOLERANCE:
            place = place_text(schedule.table.place(row, "age")) or schedule.where
            raise InputError(
                f"{place}: the age {rows.labels[row]!r} stands where {rows.ages[row]:g} is due. Correct it."
            )


def _refuse_rates_cut_short(schedules: Sequence[Schedule]) -> None:
    """Side by side, a table whose last rates are missing is read as a shorter one. Its end is not open."""
    of_rates = [one for one in schedules if one.column == "mx" and one.table.label_places]
    next_ages = {
        one.table.place(row, "age"): age
        for one in of_rates
        for row, age in enumerate(one.table.rows.ages[1:])
    }
    for one in of_rates:
        if age := next_ages.get(one.table.place(len(one.table.rows) - 1, "age")):
            raise InputError(f"{one.where}: mx at age {age:g} is missing. Give a number, zero or more.")


def _of_sex(schedules: Sequence[Schedule], sex: str) -> list[Schedule]:
    """Those of that sex, and those that state none, which take it."""
    kept = [one for one in schedules if one.table.identity.sex in ("", sex)]
    if not kept:
        held = " and ".join(sorted({one.table.identity.sex for one in schedules}))
        raise InputError(
            f"{schedules[0].table.file}: no table has the sex {sex}, only {held}. Leave out --sex."
        )
    return [
        replace(one, table=replace(one.table, identity=replace(one.table.identity, sex=sex))) for one in kept
    ]


def _groups(counts: CountEntries) -> dict[tuple[str, str, str], Ints]:
    """The entries of each region, sex and period, by age, without a total of all ages."""
    ageless, sexless = np.isnan(counts.age), counts.sex == "unknown"
    for name, unknown in (("age", ageless), ("sex", sexless)):
        if (lines := counts.lines[unknown & (counts.value > 0)]).size:
            raise InputError(
                f"{counts.name}, line {lines[0]}: this count has no known {name}. Share it out among the "
                "others, or use `lifecheck build statcan-current`, which does."
            )
    groups: dict[tuple[str, str, str], list[int]] = {}
    all_ages = (counts.age == 0) & np.isinf(counts.width)
    for entry in np.flatnonzero(~ageless & ~sexless & ~all_ages & ~counts.before_change).tolist():
        first = int(counts.year[entry])
        period = period_text(range(first, first + counts.span[entry])) if first else ""
        groups.setdefault((counts.region[entry], counts.sex[entry], period), []).append(entry)
    return {key: np.array(sorted(entries, key=counts.age.__getitem__)) for key, entries in groups.items()}


def _of_counts(source: Source, options: ReadOptions, required: bool) -> list[Schedule]:
    try:
        deaths = read_counts(source, "deaths", options, with_ax=True)
        population = read_counts(source, "population", options)
    except NoCountsError:
        if required:
            raise
        return []
    if np.array_equal(deaths.value, population.value, equal_nan=True):
        raise InputError(
            f"{deaths.name}: deaths and population are the same numbers. Give each its own column, under that name."
        )
    groups, exposed = _groups(deaths), _groups(population)
    schedules = []
    for (region, sex, period), entries in groups.items():
        identity = Identity(region, sex, period)
        name = "-".join(filter(None, (region, identity.period, sex if len(groups) > 1 else ""))) or "table"
        where, ages = _where(deaths.name, name, len(groups)), deaths.age[entries]
        theirs = exposed.get((region, sex, period), entries[:0])
        if not np.array_equal(population.age[theirs], ages):
            raise InputError(f"{where}: deaths and population have different ages. Give both for each age.")
        with refusals_in(where):
            rates = death_rates(deaths.value[entries], population.value[theirs], ages)
        table = computed_table(name, identity, ages, deaths.width[entries], {})
        columns = {
            key: Column(values, np.zeros(len(ages), int))
            for key, values in (("mx", rates), ("ax", deaths.ax[entries]))
        }
        schedules.append(
            Schedule(
                replace(table, columns=columns, file=deaths.name), "mx", where, True, population.value[theirs]
            )
        )
    return schedules


def count_decimals(radix: float) -> int:
    """The decimals that give lx, dx, Lx and Tx as many digits as whole numbers have at a radix of 100,000."""
    return max(0, math.ceil(math.log10(RADIX / radix) - 1e-9))
