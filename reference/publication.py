"""A reference folder in memory: tables as printed, with what is known about them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lifecheck.reference.counts import CountEntries, Pools
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.table import AuxiliaryTable, Table

Inputs = Mapping[str, Mapping[str, float]]
"""One table's stored inputs, by group (such as `qx` and `variances`) and then by name."""


@dataclass(frozen=True)
class Source:
    """A file that tables were extracted from. Goldens come from a publication's first source."""

    file: str
    sha256: str
    description: str = ""
    reading: Mapping[str, Any] = field(default_factory=dict)
    """The reading options that extract it, such as how ragged rows align."""


@dataclass(frozen=True)
class Erratum:
    """One cell that is known to be wrong or irregular in the print."""

    table: str
    """The table's name within its publication, such as `1a`."""
    label: str
    """The row's label as printed."""
    column: str
    """`age` for the label itself; a header in an auxiliary table."""
    printed: str
    should_be: str
    levels: tuple[str, ...]
    """The levels at which the cell fails, and must go on failing. `any` asks for one at least; none
    records an irregularity that no check trips on."""
    evidence: str


@dataclass(frozen=True)
class Gap:
    """A measured difference between one column of a table and the engine, beyond rounding."""

    table: str
    level: str
    column: str
    cells: int
    largest: int
    """In last printed digits."""
    cause: str


@dataclass(frozen=True)
class AcceptedDoubt:
    """A doubt about the mortality that has a known reason, such as a war."""

    table: str
    """A table's name within its publication. `*` and `?` match as in file names."""
    code: str
    label: str
    """The row's label as printed; empty for any."""
    reason: str


@dataclass(frozen=True)
class Publication:
    """Tables are keyed by name (`2a`); their ids add the publication's (`statcan-2006/2a`)."""

    id: str
    tables: Mapping[str, Table]
    method: str = "table"
    title: str = ""
    citation: str = ""
    terms: str = ""
    notes: tuple[str, ...] = ()
    """What a reader of the results should know, such as what no published figure checks."""
    sources: tuple[Source, ...] = ()
    auxiliary: Mapping[str, AuxiliaryTable] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    table_settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    errata: tuple[Erratum, ...] = ()
    gaps: tuple[Gap, ...] = ()
    inputs: Mapping[str, Inputs] = field(default_factory=dict)
    fit_evidence: Mapping[str, int] = field(default_factory=dict)
    """In how many `trials` with one digit changed the search for inputs `rejected` the table."""
    inferred_settings: tuple[str, ...] = field(default=(), kw_only=True)
    """The settings whose values were inferred from the print. They are counted beside the fitted inputs."""
    golden_hashes: Mapping[str, str] = field(default_factory=dict)
    """Each golden's hash when it was extracted."""
    french: Mapping[str, str] = field(default_factory=dict)
    """Its notes and evidence in French, by their English text, for the report."""
    auxiliary_hashes: Mapping[str, str] = field(default_factory=dict)
    folder: Path | None = None
    passed_over: tuple[PassedOver, ...] = ()
    """What its source holds besides these tables."""
    counts: Mapping[str, CountEntries] = field(default_factory=dict)
    """What its tables were made from, by role, such as `deaths`; empty if they are not known."""
    pools: Pools = field(default_factory=dict)
    """The wider regions of those counts, if they are not the method's own."""
    edited_counts: tuple[str, ...] = ()
    """The stored files of counts that no longer have their recorded hash."""
    accepted: tuple[AcceptedDoubt, ...] = ()
