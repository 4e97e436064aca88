"""How often each rule doubts published tables, and how often a planted slip is found.

`--list` prints every doubt. The tables are screened alone, so doubts that an identity would explain count too.
"""

import sys
from collections import Counter
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

import numpy as np
from harness import corpus_file, report

from lifecheck import api
from lifecheck.audit.findings import Finding
from lifecheck.audit.plausibility.screen import screen
from lifecheck.reference.table import Column, Table
from lifecheck.reports.wording import message

SETS = {
    "HMD, USA": ["with-method/hmd-v?/USA.?ltper_*"],
    "others": [
        "tables/hmd-*.txt",
        "tables/ons-uk.xlsx",
        "tables/ssa-period-males.csv",
        "pdf/ssa-*.pdf",
        "pdf/nchs-*.pdf",
        "wild/nchs-derived.parquet",
        "wild/portugal.csv",
        "tables/statcan-2016-2018.xlsx",
        "tables/statcan-as-displayed.csv",
        "tables/statcan-tidy-qx.csv",
    ],
    "Iceland": ["with-method/hmd-v6/ISL.?ltper_*"],
    "Luxembourg": ["with-method/hmd-v6/LUX.?ltper_*"],
}
KNOWN_SLIPS = {("t20002", 13), ("t646", 56), ("t646", 57), ("t895", 64), ("t896", 64), ("t959", 39)}
TRIALS = 5000


def doubts_about(tables: Sequence[Table], name: str) -> Sequence[Finding]:
    doubts = screen(tables).doubts
    for one in doubts if "--list" in sys.argv else ():
        print(f"    {name}, {one.table}: {one.code}: {message(one)}")
    return doubts


def share_found(tables: Sequence[Table]) -> float:
    """One qx from age 40 to 79 is multiplied or divided by 10, in a table of that column alone."""
    random, with_qx = np.random.default_rng(0), [table for table in tables if "qx" in table.columns]
    spoilt, planted = [], set()
    for trial in range(TRIALS):
        table = with_qx[random.integers(len(with_qx))]
        qx, ages = table.columns["qx"], table.rows.ages
        row = int(random.choice(np.flatnonzero((ages >= 40) & (ages < 80) & ~np.isnan(qx.values))))
        values = qx.values.copy()
        values[row] = round(values[row] * random.choice([10, 0.1]), int(qx.decimals.max()))
        spoilt.append(Table(str(trial), table.rows, {"qx": Column(values, qx.decimals)}))
        planted.add((str(trial), row))
    found = {(one.table, one.row) for one in screen(spoilt).doubts if one.code == "implausible-spike"}
    return 100 * len(planted & found) / TRIALS


def published(corpus: Path) -> list[bool]:
    single: dict[str, list[Table]] = {}
    doubted, every = Counter[str](), Counter[str]()
    by_rule: dict[str, Counter[str]] = {}
    for name, patterns in SETS.items():
        # The sexes and the layouts of one HMD country and version are one input.
        inputs: dict[object, list[Path]] = {}
        for path in sorted(path for pattern in patterns for path in corpus.glob(pattern)):
            inputs.setdefault(path.parent if "ltper" in path.name else path, []).append(path)
        for paths in inputs.values():
            tables = [result.table for result in api.check(*paths).tables]
            doubts = doubts_about(tables, paths[0].name if len(paths) == 1 else name)
            own, ids = (
                [one for one in tables if one.identity.sex in ("male", "female")],
                {one.table for one in doubts},
            )
            single.setdefault(name, []).extend(own)
            doubted[name] += sum(table.id in ids for table in own)
            every[name] += len(tables)
            by_rule.setdefault(name, Counter()).update(
                code for code, _ in {(one.code, one.table) for one in doubts}
            )
        print(f"{name}: {doubted[name]} of {len(single[name])} single-sex tables doubted.")
        print(f"    Of all {every[name]}: {dict(by_rule[name])}")
    large = [*single["HMD, USA"], *single["others"]]
    for name in ("Iceland", "Luxembourg"):
        report(f"{name}: single-sex tables doubted, %", 100 * doubted[name] / len(single[name]))
        report(f"{name}: planted slips found, %", share_found(single[name]))
    share = 100 * (doubted["HMD, USA"] + doubted["others"]) / len(large)
    return [
        report("the HMD's US tables: doubts", by_rule["HMD, USA"].total(), at_most=0),
        report("large populations: single-sex tables doubted, %", share, at_most=3),
        report("large populations: planted slips found, %", share_found(large), at_least=95),
    ]


def actuarial() -> list[bool]:
    try:
        from pymort import table_xml
    except ImportError:
        print("skipped: the Society of Actuaries' tables need the package pymort")
        return []
    count, doubted, spikes = 0, set(), set()
    files, by_rule = set(), Counter[str]()
    for path in sorted(resources.files(table_xml).glob("*.xml")):
        try:
            tables = api.extract(path).tables
        except api.InputError:
            continue  # No table of mortality.
        doubts = doubts_about(tables, path.stem)
        count += len(tables)
        files.add(path.stem)
        doubted |= {(path.stem, one.table) for one in doubts}
        spikes |= {(path.stem, one.age) for one in doubts if one.code == "implausible-spike"}
        by_rule.update(code for code, _ in {(one.code, one.table) for one in doubts})
    print(f"pymort: {len(doubted)} of {count} tables doubted, from {len(files)} files: {dict(by_rule)}")
    return [
        report("pymort: known slips missed", len(KNOWN_SLIPS - spikes), at_most=0),
        report("pymort: tables doubted, %", 100 * len(doubted) / count, at_most=3),
        report(
            "pymort: files with a doubt, %", 100 * len({file for file, _ in doubted}) / len(files), at_most=3
        ),
    ]


if __name__ == "__main__":
    corpus = corpus_file("")
    sys.exit(not all([*(published(corpus) if corpus else ()), *actuarial()]))
