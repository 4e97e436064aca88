"""On generated files with known and unknown headers: any one loss or change fails, and another form passes."""

import csv
import random
import zipfile
from dataclasses import dataclass

import openpyxl
import pytest

from lifecheck import api
from lifecheck.reports.changes_text import diff_text
from support.changes import printed

KNOWN = ["qx", "lx", "dx", "Lx", "Tx", "ex"]
UNKNOWN = [
    ["X5qx", "Vivi_", "X5dx", "X5Lx", "Retro", "Speranza"],
    ["甲", "乙", "丙", "丁", "戊", "己"],
    ["alpha", "beta", "gamma", "delta", "epsilon", "zeta"],
]
EXTRA = ["ex_lower", "HALE", "population", "annuity, 3%"]
SEEDS = range(24)


@dataclass
class Block:
    caption: str
    headers: list
    rows: list
    keys: int
    """How many leading columns hold keys and the age."""


def _block(rng, number):
    headers = list(rng.choice([KNOWN, KNOWN, *UNKNOWN]) if number > 1 else KNOWN)
    if headers == KNOWN:
        for at in rng.sample([0, 2, 3, 4], rng.randrange(3)):
            headers[at] = UNKNOWN[0][at]
    extra = rng.sample(EXTRA, rng.randrange(3))
    groups = rng.choice([[None], [None], ["<12 years", ">12 years"], ["Pará", "Para"]])
    last_label, rows = rng.choice(["11", "11", "the rest"]), []
    for group in groups:
        for age, *figures in printed(rng.uniform(0.5, 2))[:12].to_numpy().tolist():
            more = [f"{rng.uniform(1, 90):.2f}" for _ in extra]
            rows.append([*[group] * bool(group), last_label if age == "11" else age, *figures, *more])
    keys = ["group", "age"] if groups[0] else ["age"]
    return Block(
        f"Table {number}. Region {'ABC'[number - 1]}, {2000 + number}",
        [*keys, *headers, *extra],
        rows,
        len(keys),
    )


def generated(seed):
    rng = random.Random(seed)
    return rng, [_block(rng, number) for number in range(1, rng.randint(2, 4))]


def lines(blocks):
    return [line for block in blocks for line in ([block.caption], block.headers, *block.rows, [])]


def as_text(path, blocks, mark=".", encoding="utf-8", **dialect):
    def written(cell):
        return cell.replace(".", mark) if cell.replace(".", "").isdigit() else cell

    with path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, **dialect).writerows([written(cell) for cell in line] for line in lines(blocks))
    return path


def change_a_figure(rng, blocks):
    block = rng.choice(blocks)
    row, at = rng.choice(block.rows), rng.randrange(block.keys, len(block.headers))
    row[at] = row[at][:-1] + str((int(row[at][-1]) + rng.choice([1, 9])) % 10)


def empty_a_cell(rng, blocks):
    block = rng.choice(blocks)
    rng.choice(block.rows)[rng.randrange(block.keys, len(block.headers))] = ""


def delete_a_row(rng, blocks):
    rows = rng.choice(blocks).rows
    del rows[rng.choice([0, -1, rng.randrange(len(rows))])]


def delete_a_column(rng, blocks):
    block = rng.choice(blocks)
    at = rng.randrange(block.keys, len(block.headers))
    for line in (block.headers, *block.rows):
        del line[at]


def delete_a_table(rng, blocks):
    block = rng.choice(blocks)
    if block.keys == 2:
        block.rows = rng.choice([block.rows[:12], block.rows[12:]])
    else:
        blocks.remove(block)


@pytest.mark.parametrize(
    "damage", [change_a_figure, empty_a_cell, delete_a_row, delete_a_column, delete_a_table]
)
def test_any_one_change_or_loss_fails(damage, tmp_path):
    for seed in SEEDS:
        rng, blocks = generated(f"{damage.__name__} {seed}")
        old = as_text(tmp_path / "old.csv", blocks)
        damage(rng, blocks)
        new = as_text(tmp_path / "new.csv", blocks)
        try:
            found = api.diff(old, new)
        except api.InputError:
            if damage is delete_a_table:
                continue  # The only life table has gone, which exits 2.
            raise
        # The change itself must be seen, and not just an identity that it happens to break.
        assert (found.changed, found.ok) == (True, False), f"seed {seed}\n{diff_text(found)}"


def workbook(folder, blocks):
    book = openpyxl.Workbook()
    for line in lines(blocks):
        book.active.append([float(cell) if cell.replace(".", "").isdigit() else cell for cell in line])
    book.save(folder / "new.xlsx")
    return folder / "new.xlsx"


def archive(folder, blocks):
    with zipfile.ZipFile(folder / "new.zip", "w") as zipped:
        zipped.write(as_text(folder / "inner.csv", blocks), "inner.csv")
    return folder / "new.zip"


def reference_folder(folder, blocks):
    api.extract(as_text(folder / "source.csv", blocks), out=folder / "reference")
    return folder / "reference"


FORMS = {
    "semicolons": lambda folder, blocks: as_text(folder / "new.csv", blocks, ",", delimiter=";"),
    "tabs in UTF-16": lambda folder, blocks: as_text(
        folder / "new.txt", blocks, ".", "utf-16", delimiter="\t"
    ),
    "quoted": lambda folder, blocks: as_text(
        folder / "new.csv", blocks, ".", "utf-8-sig", quoting=csv.QUOTE_ALL
    ),
    "tables reversed": lambda folder, blocks: as_text(folder / "new.csv", blocks[::-1]),
    "workbook": workbook,
    "archive": archive,
    "reference folder": reference_folder,
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_file_in_another_form_passes(form, tmp_path):
    for seed in SEEDS[::3]:
        folder = tmp_path / str(seed)
        folder.mkdir()
        _, blocks = generated(f"{form} {seed}")
        sides = [as_text(folder / "old.csv", blocks), FORMS[form](folder, blocks)]
        found = api.diff(*sides[:: 1 if seed % 2 else -1], strict=True)
        assert (found.ok, found.fingerprint) == (True, ""), f"seed {seed}\n{diff_text(found)}"
