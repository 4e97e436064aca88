"""Pages that are typeset and then degraded as a scanner would, with the truth of every cell."""

import io
from dataclasses import dataclass, field
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

# Matplotlib ships these, so no machine needs fonts of its own.
TYPEFACES = {
    "sans": "DejaVuSans.ttf",
    "serif": "STIXGeneral.ttf",
    "mono": "DejaVuSansMono.ttf",
    "typewriter": "cmtt10.ttf",
}
HEADERS = {"age": "Age", "qx": "q(x)", "lx": "l(x)", "dx": "d(x)", "Lx": "L(x)", "Tx": "T(x)", "ex": "e(x)"}
LOOK_ALIKE = dict(zip("0123456789", "8778965130", strict=True))
_DRAWING_DPI, _POINTS = 400, 9


@dataclass(frozen=True)
class Grade:
    dpi: int
    skew: float
    """In degrees."""
    blur: float
    noise: float
    quality: int | None
    """Of the JPEG; None for black and white."""


GRADES = {
    "good": Grade(300, 0.7, 0.8, 6, 75),
    "fair": Grade(200, 1.5, 0.9, 12, 50),
    "poor": Grade(150, 2.0, 0.8, 14, 40),
    "bilevel": Grade(200, 0.8, 1.0, 28, None),
    "awful": Grade(150, 1.2, 1.25, 16, 30),
}


def printed_table(ages=range(101), level=1.0):
    """A Gompertz-Makeham table's texts by column, each rounded by itself. Age 100 is an open row."""
    x = np.arange(101)
    qx = -np.expm1(-level * (0.0004 + 0.00003 * np.exp(0.094 * x) + 0.005 * np.exp(-2.2 * x)))
    qx[-1] = 1
    lx = 100_000 * np.cumprod(np.r_[1, 1 - qx[:-1]])
    dx = lx * qx
    Lx = np.r_[(lx - dx / 2)[:-1], 2.2 * lx[-1]]
    Tx = np.cumsum(Lx[::-1])[::-1]
    return {
        "age": ["100+" if age == 100 else str(age) for age in ages],
        "qx": [f"{qx[age]:.6f}" for age in ages],
        **{
            name: [f"{one[age]:,.0f}" for age in ages]
            for name, one in {"lx": lx, "dx": dx, "Lx": Lx, "Tx": Tx}.items()
        },
        "ex": [f"{(Tx / lx)[age]:.2f}" for age in ages],
    }


def with_misprints(columns, count, seed):
    """The texts with one digit changed in `count` cells of rows well apart, half of them to a look-alike."""
    random, changed, planted = np.random.default_rng(seed), {k: list(v) for k, v in columns.items()}, []
    for row in np.linspace(1, len(columns["age"]) - 2, count).round().astype(int).tolist():
        name = str(random.choice([name for name in columns if name != "age"]))
        text = columns[name][row]
        at = int(random.choice([at for at, letter in enumerate(text) if letter.isdigit()][1:]))
        digit = (
            LOOK_ALIKE[text[at]] if len(planted) % 2 else str((int(text[at]) + random.integers(1, 10)) % 10)
        )
        changed[name][row] = text[:at] + digit + text[at + 1 :]
        planted.append((row, name))
    return changed, planted


def typeset(columns, typeface="sans", title="Table 1. Life table for females, 1961", headers=HEADERS):
    """A clean page, cut to the table."""
    path = Path(matplotlib.get_data_path(), "fonts", "ttf", TYPEFACES[typeface])
    size = _POINTS * _DRAWING_DPI / 72
    font, pitch = ImageFont.truetype(path, size), 1.35 * size
    texts = [[headers.get(name, name), *column] for name, column in columns.items()]
    edges = 2 * size + np.cumsum([max(map(font.getlength, column)) + 1.8 * size for column in texts])
    width = max(edges[-1], 3 * size + font.getlength(title)) + 3 * size
    page = Image.new("L", (round(width), round((len(texts[0]) + 8) * pitch)), 255)
    draw = ImageDraw.Draw(page)
    draw.text((3 * size, 3 * pitch), title, 0, font, anchor="ls")
    for edge, column in zip(edges, texts, strict=True):
        for row, text in enumerate(column):
            draw.text((edge, (4.6 + row + 0.5 * (row > 0)) * pitch), text, 0, font, anchor="rs")
    for height in (3.55, 5.05, len(texts[0]) + 4.6):
        draw.line((3 * size, height * pitch, edges[-1] + size, height * pitch), 0, 3)
    return page


def degraded(page, grade, seed=0):
    """The page as a scan of this grade, lit unevenly."""
    grade = GRADES.get(grade, grade)
    turned = page.rotate(grade.skew, Image.Resampling.BICUBIC, expand=True, fillcolor=255)
    small = turned.resize([side * grade.dpi // _DRAWING_DPI for side in turned.size], Image.Resampling.BOX)
    levels = np.asarray(small.filter(ImageFilter.GaussianBlur(grade.blur)), dtype=float)
    light = np.linspace(0.85, 0.97, levels.shape[1])
    noise = np.random.default_rng(seed).normal(0, grade.noise, levels.shape)
    if grade.quality is None:
        return Image.fromarray(levels + noise > 150)
    saved = io.BytesIO()
    scan = Image.fromarray(((20 + 0.92 * levels) * light + noise).clip(0, 255).astype(np.uint8))
    scan.save(saved, "JPEG", quality=grade.quality)
    return Image.open(saved)


@dataclass
class Score:
    """How the cells of a page came out. The lists hold cells, as (row, column)."""

    cells: int = 0
    wrong: list = field(default_factory=list)
    doubtful: list = field(default_factory=list)
    wrongly_confirmed: list = field(default_factory=list)
    falsely_accused: list = field(default_factory=list)
    reported: list = field(default_factory=list)
    warned: list = field(default_factory=list)
    hidden: list = field(default_factory=list)


def as_csv(columns):
    rows = zip(*([name, *column] for name, column in columns.items()), strict=True)
    return "".join(",".join(text.replace(",", "") for text in row) + "\n" for row in rows)


def _failing(audit):
    """The cells that an audit's errors name, by their labels."""
    errors = [one for one in audit.findings if one.severity == "error"]
    return {
        (cell["label"], cell["column"])
        for one in errors
        for cell in one.params.get("candidates", [vars(one)])
    }


def score(audit, columns, planted, as_text):
    """Hold the audit of a scan against the texts that were typeset, and against the audit of those texts."""
    tables, found = [one.table for one in audit.tables], Score()
    provable = _failing(as_text)
    where = {label: (table, row) for table in tables for row, label in enumerate(table.rows.labels)}
    if [len(table.rows) for table in tables] == [len(columns["age"])]:
        where = {
            label: (tables[0], row) for row, label in enumerate(columns["age"])
        }  # An age may be misread.
    for name, texts in columns.items():
        for row, (label, text) in enumerate(zip(columns["age"], texts, strict=True)):
            table, at = where.get(label, (None, 0))
            reading = table.readings.get((at, name)) if table else None
            state = reading.state if reading else "lost"
            wrong = state == "lost" or table.text(at, name) != text.replace(",", "")
            found.cells += 1
            found.wrong += [(row, name)] * wrong
            found.doubtful += [(row, name)] * (state == "doubtful")
            found.wrongly_confirmed += [(row, name)] * (wrong and state == "confirmed")
            if (row, name) in planted and (label, name) in provable:
                outcome = {"misprint": found.reported, "doubtful": found.warned, "re-read": found.warned}
                outcome.get(state, found.hidden).append((row, name))
    found.falsely_accused = sorted(_failing(audit) - provable)
    return found
