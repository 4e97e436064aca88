"""Changes one random figure by age in each CSV and text file of the corpus, 20 times each. `diff` must catch all.

The figure is chosen from the text alone, without lifecheck's readers, so that what they overlook is tried too.

    python benchmarks/gate_on_corpus.py [TRIALS [PART-OF-A-NAME]]
"""

import random
import re
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from harness import corpus_file, report

from lifecheck.api import InputError
from lifecheck.api.comparing import gate, read_side
from lifecheck.audit.changes.results import Side

TRIALS = 20
_FEWEST_ROWS = 5
_NUMBER = re.compile(r"-?(\d+(?:[.,  ]\d+)*|[.,]\d+)(?:[eE][-+]?\d+)?")
_MOST_ROUNDED_DIGITS = 12
_CLEAR_OF_NOISE = 6
"""In a column of longer numbers, the last digits are noise, and this significant digit is changed."""


def fields_of(text: str) -> Iterator[list[re.Match[str]]]:
    """Each line's fields, cut at the separator that most lines hold, or else at spaces."""
    lines = [line for line in text.splitlines() if line.strip()]
    separator = next((one for one in "\t;," if 2 * sum(one in line for line in lines) > len(lines)), None)
    field = re.compile(rf'(?:^|(?<={separator}))(?:"[^"]*"|[^{separator}]*)' if separator else r"\S+", re.M)
    for line in re.finditer(r"[^\r\n]+", text):
        yield list(field.finditer(text, *line.span()))


def _bare(field: re.Match[str]) -> str:
    return field[0].strip('" ')


def _varies_by_age(texts: list[str]) -> bool:
    """Ages, years, codes and row numbers are whole, and either seldom change or go up by equal steps."""
    if not all(text.isdigit() for text in texts):
        return True
    steps = [int(after) - int(before) for before, after in pairwise(texts)]
    uneven = sum(before != after for before, after in pairwise(steps))
    return 2 * uneven > len(steps)


def digits_to_change(text: str) -> list[int]:
    """The position in the text of one digit of each figure by age."""
    columns = defaultdict(list)
    for fields in fields_of(text):
        numbers = [at for at, field in enumerate(fields) if _NUMBER.fullmatch(_bare(field))]
        if len(numbers) > 1 or (
            numbers and re.search(r"\d", "".join(one[0] for one in fields[: numbers[0]]))
        ):
            for at in numbers:
                columns[len(fields), at].append(fields[at])
    positions = []
    for column in columns.values():
        if len(column) >= _FEWEST_ROWS and _varies_by_age([_bare(field) for field in column]):
            digits = [_significant_digits(field) for field in column]
            unrounded = max(map(len, digits)) > _MOST_ROUNDED_DIGITS
            positions += [own[: _CLEAR_OF_NOISE if unrounded else None][-1] for own in digits]
    return positions


def _significant_digits(field: re.Match[str]) -> list[int]:
    """Their positions; for a zero, that of its last digit."""
    mantissa = field[0].lower().partition("e")[0]
    digits = [at for at, letter in enumerate(mantissa) if letter.isdigit()]
    first = next((at for at in digits if mantissa[at] != "0"), digits[-1])
    return [field.start() + at for at in digits if at >= first]


def is_caught(old: Side, new: Path) -> bool:
    """The change itself must be seen: neither a broken identity nor a refusal of the file counts."""
    try:
        found = gate(lambda: (old, read_side(new, "NEW", None, None, [])), None, None, None)
    except InputError as error:
        print(f"  refused: {error}")
        return False
    return found.changed and not found.ok


def misses(path: Path, trials: int, folder: Path) -> int:
    content = path.read_bytes()
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "latin-1"
    text, copy = content.decode(encoding), folder / path.name
    old = read_side(path, "OLD", None, None, [])
    positions, rng, missed = digits_to_change(text), random.Random(path.name), 0
    for at in (rng.choice(positions) for _ in range(trials)):
        digit = str(int(text[at]) + 1) if text[at] != "9" else "8"
        copy.write_bytes((text[:at] + digit + text[at + 1 :]).encode(encoding))
        if not is_caught(old, copy):
            missed += 1
            line = text.count("\n", 0, at) + 1
            print(
                f"  missed: {path.name}, line {line}: the last digit of {text[at - 30 : at + 1]!a}",
                flush=True,
            )
    print(f"  {path.name}: {trials - missed} of {trials} caught", flush=True)
    return missed


def main(trials: int = TRIALS, part: str = "") -> bool:
    if (corpus := corpus_file("")) is None:
        return True
    files = [
        path
        for path in sorted(corpus.rglob(f"*{part}*" if part else "*"))
        if path.suffix in (".csv", ".txt")
        and path.name != "MANIFEST.csv"
        and ".expected" not in path.suffixes
    ]
    with tempfile.TemporaryDirectory() as folder:
        missed = sum(misses(path, trials, Path(folder)) for path in files)
    what = f"changes that diff missed, of {trials} in each of {len(files)} files"
    return report(what, missed, at_most=0) and bool(files)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:2]), *sys.argv[2:3]))
