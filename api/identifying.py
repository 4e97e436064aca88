"""`identify`: name the steps of the method behind some tables."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from lifecheck.api.reading import usable_extractions
from lifecheck.audit.findings import Finding, remark_finding
from lifecheck.audit.identify.pooling import identify_tables
from lifecheck.audit.identify.results import Identification
from lifecheck.audit.scans.doubts import scan_findings
from lifecheck.building.reading import with_distinct_ids
from lifecheck.extract.files import Source
from lifecheck.extract.grid import Progress
from lifecheck.extract.options import ReadOptions
from lifecheck.methods import load_all
from lifecheck.reference.errors import InputError
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.selection import locate, select
from lifecheck.reference.table import Table


def identify(
    *sources: Source | Table, options: ReadOptions | None = None, progress: Progress | None = None
) -> Identification:
    """Which named assumptions the printed digits of some tables allow, and which they exclude.

    `sources` are files, folders, reference ids, DataFrames or `Table`s. Their tables are pooled, and split into
    `groups` where the method differs. Each group has `steps`, with the lists `consistent` and `excluded`, and
    the `suggestions` of methods that would test it. `changes` are the periods in which the method changed.
    `options` say how to read the sources, and `progress` is told how far that has come.

    Raises:
        InputError: A source cannot be read, or holds no life table.
    """
    if not sources:
        raise InputError("identify needs a file, a folder, a reference id or a DataFrame.")
    tables: list[Table] = []
    remarks: list[Finding] = []
    passed_over: list[PassedOver] = []
    for source in sources:
        if isinstance(source, Table):
            tables.append(source)
        elif isinstance(source, str | os.PathLike) and not Path(source).is_file() and locate(source):
            tables += select([source])[0].tables
        else:
            for one in usable_extractions(source, options or ReadOptions(), progress):
                tables += one.tables
                passed_over += one.passed_over
                remarks += map(remark_finding, one.remarks)
                remarks += (
                    remark_finding(remark, table.id) for table in one.tables for remark in table.remarks
                )
    tables = with_distinct_ids(tables)
    found = identify_tables(tables, load_all()[0])
    return replace(found, findings=(*remarks, *scan_findings(tables)), passed_over=tuple(passed_over))
