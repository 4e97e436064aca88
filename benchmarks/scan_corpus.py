"""Real scans: the cost of a page against RapidOCR's own pipeline, and every page's tables and misprints."""

import os
import sys
import tempfile
from pathlib import Path

from harness import LIFECHECK, corpus_file, report, run_command

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from lifecheck import api
from lifecheck.reference.golden import golden_hash
from support.real_scans import BOOK, BOOK_PAGES, COLOMBIA, MISPRINTS, SCREENSHOTS, errors, spot_cells

TIMED_PAGES = {BOOK: (108, 196, 249), COLOMBIA: (1, 2, 3)}
SAVE_PAGES = """
import sys, pypdfium2
from PIL import Image
from lifecheck.extract.scans.pictures import pdf_picture
for number in sys.argv[3:]:
    picture = pdf_picture(pypdfium2.PdfDocument(sys.argv[1]), "", int(number))
    Image.fromarray(picture.grey).save(f"{sys.argv[2]}/{number}.png")
"""
WHOLE_PAGES = """
import sys
from rapidocr import RapidOCR
threads = {f"EngineConfig.onnxruntime.{kind}_op_num_threads": 1 for kind in ("intra", "inter")}
pipeline = RapidOCR(params=threads)
for path in sys.argv[1:]:
    assert pipeline(path).txts
"""


def cost(name: str, path: Path) -> list[bool]:
    """Both programs get the same pictures and one thread, and both times include starting up."""
    pages = [str(page) for page in TIMED_PAGES[name]]
    with tempfile.TemporaryDirectory() as folder:
        run_command([sys.executable, "-c", SAVE_PAGES, path, folder, *pages], repeats=1)
        pictures = sorted(Path(folder).iterdir())
        theirs = run_command([sys.executable, "-c", WHOLE_PAGES, *pictures], repeats=1)
        ours = run_command([*LIFECHECK, "check", *pictures, "--jobs", "1"], repeats=1, exit_codes=(0, 1))
    return [
        report(f"{path.name}: CPU seconds a page, RapidOCR", theirs.cpu_seconds / len(pages)),
        report(f"{path.name}: check, as a share of that", ours.cpu_seconds / theirs.cpu_seconds, at_most=0.5),
        report(f"{path.name}: MB", ours.megabytes, at_most=1000),
    ]


def reading(name: str, path: Path, tables: int, pages: str | None = None) -> tuple[list[bool], api.Audit]:
    audit = api.check(path, options=api.ReadOptions(pages=pages, jobs=os.cpu_count() or 1))
    (spots, missed), misprints, found = spot_cells(audit, path), MISPRINTS.get(name, []), errors(audit)
    states = [reading.state for one in audit.tables for reading in one.table.readings.values()]
    what = f"{path.name[:24]}{', with --pages' if pages else ''}"
    return [
        report(f"{what}: tables", len(audit.tables), at_least=tables, at_most=tables),
        report(f"{what}: of {len(spots)} spot cells, missed", len(missed), at_most=0),
        report(f"{what}: misprints found", len(set(found) & set(misprints)), at_least=len(misprints)),
        report(f"{what}: other errors", len(found) - len(set(found) & set(misprints)), at_most=0),
        report(
            f"{what}: of {len(states):,} cells, doubtful or re-read",
            states.count("doubtful") + states.count("re-read"),
        ),
    ], audit


def main() -> int:
    os.environ |= {"ORT_DISABLE_TELEMETRY": "1", "OMP_NUM_THREADS": "1", "OPENCV_FOR_THREADS_NUM": "1"}
    if (book := corpus_file(BOOK)) is None:
        return 0
    folder = book.parents[1]
    # The costs come first: a child's peak memory starts from its parent's.
    met = [one for name in TIMED_PAGES for one in cost(name, folder / name)]
    for name, tables in {COLOMBIA: 2, **SCREENSHOTS}.items():
        met += reading(name, folder / name, tables)[0]
    hashes = []
    for pages in (",".join(map(str, BOOK_PAGES)), None):
        results, audit = reading(BOOK, book, len(BOOK_PAGES), pages)
        met += results
        hashes.append({golden_hash(one.table) for one in audit.tables})
    met.append(report("the book: tables that differ without --pages", len(hashes[0] ^ hashes[1]), at_most=0))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
