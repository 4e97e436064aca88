"""`lifecheck extract` on two long PDFs, against pdfplumber's `extract_words` over every page."""

import sys

from harness import LIFECHECK, corpus_file, report, run_command

EVERY_PAGE = """
import sys, pdfplumber
with pdfplumber.open(sys.argv[1]) as pdf:
    for page in pdf.pages:
        page.extract_words()
        page.close()
"""
TARGETS = {"pdf/nchs-us-life-tables-2021.pdf": 0.7, "pdf/cima-code-assurances.pdf": 0.2}


def main() -> int:
    met = []
    for name, target in TARGETS.items():
        if (path := corpus_file(name)) is None:
            continue
        baseline = run_command([sys.executable, "-c", EVERY_PAGE, path], repeats=1)
        extract = [*LIFECHECK, "extract", path, "--format", "cells"]
        default, alone = run_command(extract, repeats=2), run_command([*extract, "--jobs", "1"], repeats=1)
        met += [
            report(f"{path.name}: seconds for extract_words", baseline.seconds),
            report(
                f"{path.name}: time, as a share of that", default.seconds / baseline.seconds, at_most=target
            ),
            report(
                f"{path.name}: CPU time with --jobs 1, as a share", alone.cpu_seconds / baseline.cpu_seconds
            ),
            report(
                f"{path.name}: MB in the largest process",
                max(default.megabytes, alone.megabytes),
                at_most=500,
            ),
        ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
