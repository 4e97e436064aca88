"""Every figure of every real file ends as a cell, a key, a figure of another column, or something passed over."""

import sys
from pathlib import Path

from harness import corpus_file, report

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from support.accounting import lost_from

FOLDERS = ("pdf", "tables", "un", "wild", "counts", "with-method")


def main() -> bool:
    if (corpus := corpus_file("")) is None:
        return True
    paths = [path for folder in FOLDERS for path in sorted((corpus / folder).rglob("*.*"))]
    lost = {path.name: len(lost_from(path)) for path in paths if not path.name.endswith("-scan.pdf")}
    for name in (name for name, count in lost.items() if count):
        print(f"{name}: {lost[name]} figures are lost")
    return report("every figure of the corpus: not accounted for", sum(lost.values()), at_most=0)


if __name__ == "__main__":
    sys.exit(not main())
