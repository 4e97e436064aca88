"""`lifecheck identify` on 1,000 tables, against `check`; and how often it names a documented method."""

import sys
import tempfile
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from check_large_csv import write_tables
from harness import LIFECHECK, corpus_file, report, run_command

from lifecheck import api
from lifecheck.audit.identify.changed_steps import named_changes
from lifecheck.audit.identify.examine import CANDIDATES, evidence_of
from lifecheck.audit.identify.pooling import groups_of
from lifecheck.audit.identify.results import Group

DOCUMENTED = {
    "tables/hmd-spain-period.txt": {
        "a0": "andreev-kingkade",
        "ax": "midpoint",
        "conversion": "midpoint",
        "old-age-law": "kannisto",
        "last-row": "law-rate",
    },
    "tables/hmd-switzerland-cohort.txt": {"a0": "andreev-kingkade"},
    "tables/ons-uk.xlsx": {"ax": "midpoint", "conversion": "midpoint"},
    "tables/ssa-period-males.csv": {
        "ax": "midpoint",
        "old-age-law": "geometric",
        "last-row": "law-continued",
    },
    "tables/statcan-2016-2018.xlsx": {"ax": "midpoint", "old-age-law": "kannisto", "last-row": "law-rate"},
    "tables/statcan-tidy-qx.csv": {"old-age-law": "kannisto"},
    "pdf/ssa-period-life-table-2011.pdf": {
        "ax": "midpoint",
        "old-age-law": "geometric",
        "last-row": "law-continued",
    },
    "pdf/soa-standard-ultimate-life-table.pdf": {"old-age-law": "makeham"},
}
"""What each producer says of its complete tables."""
PROTOCOL_5 = ("v5/USA.fltper", "v5/USA.mltper")
PROTOCOL_6 = tuple(f"v6/{country}.{sex}ltper" for country in ("USA", "LUX", "ISL") for sex in "fm")


def complete_tables(name: str) -> list[api.Table]:
    return [table for table in api.extract(corpus_file(name)).tables if table.identity.kind != "abridged"]


def one_by_one(tables: Sequence[api.Table]) -> list[Group]:
    """What each table says by itself."""
    evidence = evidence_of(tables)
    alone = ({step: found.of_tables([at]) for step, found in evidence.items()} for at in range(len(tables)))
    return [groups_of([table], own)[0] for table, own in zip(tables, alone, strict=True)]


def documented_steps() -> bool:
    scores: dict[str, list[tuple[bool, bool]]] = {step: [] for step in CANDIDATES}
    for name, truth in DOCUMENTED.items():
        for group, (step, candidate) in product(one_by_one(complete_tables(name)), truth.items()):
            found = group.steps[step]
            scores[step].append((candidate in found.excluded, found.consistent == (candidate,)))
    met = True
    for step, tables in scores.items():
        if tables:
            excluded, named = map(sum, zip(*tables, strict=True))
            report(f"{step}, {len(tables)} tables: the truth is the only candidate", named)
            met &= report(f"{step}: the truth is excluded", excluded, at_most=0)
    return met


def protocols() -> bool:
    five, six = (
        one_by_one([table for name in names for table in complete_tables(f"with-method/hmd-{name}_1x1.txt")])
        for names in (PROTOCOL_5, PROTOCOL_6)
    )
    american = [group for group in six if "United States" in group.tables[0].identity.region]
    changes = [list(named_changes(old, new, False)) for old, new in product(five, american)]
    # Tables that allow the same candidates compare alike.
    kinds = {tuple(step.names for step in group.steps.values()): group for group in six}.values()
    false_alarms = sum(bool(named_changes(old, new, False)) for old, new in product(kinds, kinds))
    share = 100 * changes.count(["a0"]) / len(changes)
    return all(
        [
            report("US protocol 5 against 6, single tables: % reported as a0", share, at_least=95),
            report(
                f"protocol 6 against itself, {len(six)} tables: changes reported", false_alarms, at_most=0
            ),
        ]
    )


def speed() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        file = write_tables(Path(folder, "tables.csv"), 1_000)
        check, identify = (
            run_command([*LIFECHECK, command, file], repeats=1) for command in ("check", "identify")
        )
    return report(
        "identify, 1,000 tables: times check, in CPU time",
        identify.cpu_seconds / check.cpu_seconds,
        at_most=3,
    )


def main() -> bool:
    return all([speed(), *((documented_steps(), protocols()) if corpus_file("tables") else ())])


if __name__ == "__main__":
    sys.exit(not main())
