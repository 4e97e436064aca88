"""The method hmd on the database's own files: how much is reproduced, and whether wrong tables fail."""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from harness import corpus_file, report

from lifecheck import api
from lifecheck.audit.results import total

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.hmd import WRONG_READINGS, check_from_counts, counts_by_year, errors, tables_that_show

REGIONS = {"USA": "The United States of America", "ESP": "Spain", "LUX": "Luxembourg", "ISL": "Iceland"}
STARTING_POINTS = {"USA": 0, "ESP": 0, "LUX": 0, "ISL": 137}
CHANGED_AGES = range(40, 80)


def counts_of(folder: Path, country: str, years: int = 1) -> dict[str, Path]:
    names = {"deaths": "Deaths", "population": "Exposures"}
    return {role: folder / f"{country}.{name}_1x{years}.txt" for role, name in names.items()}


def reproduction(folder: Path, country: str) -> list[bool]:
    met, single_years = [], []
    for shape in ("1x1", "5x1", "1x5", "5x5"):
        for sexes, letters in (("one sex", "[fm]"), ("both sexes", "b")):
            files = sorted(folder.glob(f"{country}.{letters}ltper_{shape}.txt"))
            if (country, shape, letters) == ("ESP", "1x1", "[fm]"):
                files = [folder.parents[1] / "tables" / "hmd-spain-period.txt"]
            if not files:
                continue
            audit = check_from_counts(*files, **counts_of(folder, country, int(shape[-1])))
            cells = total(source.counts("from-counts") for source in audit.sources)
            codes = Counter(finding.code for finding in errors(audit))
            name, not_fitted = f"{country} {shape}, {sexes}", codes.pop("hmd-curve-not-fitted", 0)
            shares = ", ".join(
                f"{100 * count / sum(cells):.2f}% {status}" for status, count in cells._asdict().items()
            )
            print(f"{name}: {len(audit.tables)} tables, {not_fitted} not fitted; {shares}")
            met.append(
                report(
                    f"{name}: other errors, and cells not checked", codes.total() + cells.unchecked, at_most=0
                )
            )
            single_years += [cells] if shape == "1x1" else []
            if (shape, sexes) == ("1x1", "one sex"):
                starts = sum(finding.params.get("case") == "start" for finding in errors(audit))
                wanted = STARTING_POINTS[country]
                met.append(
                    report(f"{name}: starting points", starts, at_least=wanted, at_most=wanted)
                    and starts == not_fitted
                )
    cells = total(single_years)
    least = 99 if country == "USA" else None
    return [*met, report(f"{country} 1x1: % of cells exact", 100 * cells.exact / sum(cells), at_least=least)]


def wrong_readings(folder: Path) -> list[bool]:
    shown: Counter[str] = Counter()
    failed: Counter[str] = Counter()
    for country, region in REGIONS.items():
        counts = counts_of(folder, country)
        by_year = counts_by_year(*counts.values())
        for name, reading in WRONG_READINGS.items():
            if tables := list(tables_that_show(reading, by_year, region)):
                results = check_from_counts(*tables, **counts).tables
                shown[name] += len(tables)
                failed[name] += sum(result.levels["from-counts"].counts.failed > 0 for result in results)
    print(
        f"Readings that change no digit of these files: {[name for name in WRONG_READINGS if name not in shown]}"
    )
    return [report(f"{name}: tables that fail, of {shown[name]}", failed[name], at_least=1) for name in shown]


def changed_counts(folder: Path) -> bool:
    """In every year of the USA, one count at one age is raised by 1%: by turns each sex's, and each file's."""
    passed = changed = 0
    for role in ("deaths", "population"):
        counts = counts_of(folder, "USA")
        lines, spoiled = counts[role].read_text().splitlines(), set()
        for turn, first_row in enumerate(range(3, len(lines), 111)):
            row, sex = first_row + CHANGED_AGES[turn % len(CHANGED_AGES)], turn // len(CHANGED_AGES) % 2
            cells = lines[row].split()
            cells[2 + sex] = f"{1.01 * float(cells[2 + sex]):.2f}"
            lines[row] = " ".join(cells)
            spoiled.add((cells[0], ("female", "male")[sex]))
        with tempfile.TemporaryDirectory() as scratch:
            counts[role] = Path(scratch, "changed.txt")
            counts[role].write_text("\n".join(lines) + "\n")
            audit = api.check(*folder.glob("USA.[fm]ltper_1x1.txt"), method="hmd", **counts)
        failing = {finding.table for finding in errors(audit)}
        identities = [result.table.identity for result in audit.tables if result.id in failing]
        passed += len(spoiled - {(one.period, one.sex) for one in identities})
        changed += len(spoiled)
    return report(f"US counts raised by 1% that pass, of {changed}", passed, at_most=0)


def main() -> bool:
    if not (folder := corpus_file("with-method/hmd-v6")):
        return True
    met = [one for country in REGIONS for one in reproduction(folder, country)]
    return all([*met, changed_counts(folder), *wrong_readings(folder)])


if __name__ == "__main__":
    sys.exit(not main())
