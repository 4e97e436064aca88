"""Typeset pages, with misprints planted, read at every grade of scan in every typeface."""

import sys
import tempfile
from pathlib import Path

from harness import report

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from lifecheck import api
from support import scanned

PAGES = (range(34), range(67, 101))
MISPRINTS_A_PAGE = 8
TO_BE_READ_RIGHT = ("good", "fair", "poor")


def scores(grade: str, folder: Path, first_seed: int) -> list[scanned.Score]:
    """One for each page that was read. A page that is refused as too poor has none."""
    found = []
    pages = [(typeface, ages) for typeface in scanned.TYPEFACES for ages in PAGES]
    for seed, (typeface, ages) in enumerate(pages, first_seed):
        columns, planted = scanned.with_misprints(scanned.printed_table(ages), MISPRINTS_A_PAGE, seed)
        scanned.degraded(scanned.typeset(columns, typeface), grade, seed).save(folder / "page.png")
        (folder / "page.csv").write_text(scanned.as_csv(columns))
        try:
            audit = api.check(folder / "page.png")
        except api.InputError as error:
            print(f"{grade}, {typeface}: {error}")
            continue
        found.append(scanned.score(audit, columns, planted, api.check(folder / "page.csv")))
    return found


def main(first_seed: int = 100) -> int:
    met = []
    for grade in scanned.GRADES:
        with tempfile.TemporaryDirectory() as folder:
            pages = scores(grade, Path(folder), first_seed)
        cells, held = sum(page.cells for page in pages), grade in TO_BE_READ_RIGHT
        count = {name: sum(len(getattr(page, name)) for page in pages) for name in list(vars(pages[0]))[1:]}
        right, doubtful = 100 - 100 * count["wrong"] / cells, 100 * count["doubtful"] / cells
        met += [
            report(
                f"{grade}: pages read",
                len(pages),
                at_least=len(scanned.TYPEFACES) * len(PAGES) if held else None,
            ),
            report(f"{grade}: % of {cells:,} cells right", right, at_least=99.5 if held else None),
            report(f"{grade}: % doubtful", doubtful, at_most=2 if held else None),
            report(f"{grade}: wrong cells confirmed", count["wrongly_confirmed"], at_most=0),
            report(f"{grade}: sound cells called errors", count["falsely_accused"], at_most=0),
            report(f"{grade}: misprints reported as errors", count["reported"]),
            report(f"{grade}: misprints given a warning", count["warned"]),
            report(f"{grade}: misprints passed in silence", count["hidden"], at_most=0),
        ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
