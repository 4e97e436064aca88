"""Typesets tables as PDFs. The input is a transcript: lines of text, and rows whose cells are parted by tabs."""

import io
import re
from dataclasses import dataclass
from functools import cache
from itertools import groupby

from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

MARGIN = 40
PAGE_BREAK = "\f"
SCRIPT = 0.7


@dataclass(frozen=True)
class Style:
    font: str = "Helvetica"
    size: float = 8
    leading: float = 1.35
    gutter: float = 1.5
    """In ems."""
    align: str = "right"
    """Or `left`, `centre` or `point`."""
    ruled: bool = False
    leaders: bool = False
    doubled: bool = False
    """Draw the header and every fifth row twice, as some programs make bold."""
    blank_every: int = 0
    turn: int = 0
    """Quarter turns of the text on its page."""
    rotate: int = 0
    """The page's /Rotate entry."""
    running_head: str = ""
    lines_per_page: int = 70
    repeat_header: bool = True


def runs(cell):
    """A cell's text and its rise: `_x` and `_{65}` are subscripts, `^a` is a superscript."""
    plain = re.sub(r"\$|\{\}|\*\*|\\", "", re.sub(r"(?<=_n) |(?<=\$n) ", "", cell))
    for mark, braced, single, text in re.findall(r"([_^])(?:\{(.*?)\}|(.))|([^_^]+)", plain):
        yield (text, 0) if text else (braced or single, -0.25 if mark == "_" else 0.4)


@cache
def cell_width(cell, font, size):
    return sum(stringWidth(text, font, size * (SCRIPT if rise else 1)) for text, rise in runs(cell))


def is_figures(cells):
    return bool(re.match(r"[<\d]", cells[0])) and not re.fullmatch(r"\d{4}\s*", " ".join(cells))


class Typesetter:
    def __init__(self, style, **options):
        self.style, self.file = style, io.BytesIO()
        self.canvas = Canvas(self.file, invariant=True, **options)
        self.marks, self.y, self.right, self.page = [], 0.0, 0.0, 0

    def width(self, cell):
        return cell_width(cell, self.style.font, self.style.size)

    def write(self, x, cell, lower=0.0):
        size = self.style.size
        for text, rise in runs(cell):
            own = size * (SCRIPT if rise else 1)
            self.marks.append((x, self.y + lower - rise * size, own, text))
            x += stringWidth(text, self.style.font, own)
        self.right = max(self.right, x)

    def is_full(self, spare=0):
        return self.y > (self.style.lines_per_page - spare - 0.5) * self.style.leading * self.style.size

    def feed(self, lines=1.0):
        self.y += lines * self.style.leading * self.style.size

    def text(self, line):
        if line == PAGE_BREAK or self.is_full():
            self.end_page()
        if line.strip():
            self.write(0, line.strip())
        self.feed(1 if line.strip() else 0.7)

    def measure(self, rows):
        """Each column's left edge, its width, and the widest part after a decimal mark."""
        columns, x = [], 0.0
        for at in range(max(map(len, rows))):
            cells = [row[at] for row in rows if at < len(row)]
            tail = max(map(self.tail, cells))
            width = max(self.width(cell) - self.tail(cell) for cell in cells) + tail
            width += 4 * self.style.size * (self.style.leaders and at == 0)
            columns.append((x, width, tail))
            x += width + self.style.gutter * self.style.size
        return columns

    def tail(self, cell):
        decimals = re.search(r"[.,]\d+$", cell)
        return self.width(decimals[0]) if decimals and self.style.align == "point" else 0

    def row(self, cells, columns, bold):
        style, figures = self.style, is_figures(cells)
        for at, (cell, (x, width, tail)) in enumerate(zip(cells, columns, strict=False)):
            slack = width - self.width(cell)
            offsets = {
                "left": 0,
                "centre": slack / 2,
                "right": slack,
                "point": slack - tail + self.tail(cell),
            }
            offset = 0 if at == 0 else offsets[style.align] if figures else slack / 2
            if style.leaders and at == 0 and figures:
                cell += " ." * int(slack / self.width(" ."))
            for shift in (0, 0.2) if bold and style.doubled else (0,):
                self.write(x + offset + shift, cell)
        if style.ruled:
            half = style.gutter * style.size / 2
            top = self.y - (style.leading - 0.35) * style.size
            for x, width, _ in columns:
                self.marks.append((x - half, top, width + 2 * half, None))
        self.feed()

    def table(self, rows):
        columns = self.measure(rows)
        header = rows[: next((at for at, row in enumerate(rows) if is_figures(row)), 0)]
        for at, row in enumerate(rows, -len(header)):
            if self.is_full(spare=0 if is_figures(row) else 2):
                self.end_page()
                for line in header if self.style.repeat_header and at >= 0 else ():
                    if any(line[1:]):
                        self.row(line, columns, bold=True)
            elif self.style.blank_every and at > 0 and at % self.style.blank_every == 0:
                self.feed()
            self.row(row, columns, bold=at < 0 or at % 5 == 0)

    def end_page(self):
        if not self.marks:
            self.y = 0.0
            return
        style, canvas = self.style, self.canvas
        self.page += 1
        if style.running_head:
            self.marks.append((0, -3.5 * style.size, style.size, style.running_head))
            self.marks.append((self.right / 2, self.y + 2 * style.size, style.size, str(self.page)))
        width, height = max(self.right + 2 * MARGIN, 420), max(self.y + 3 * MARGIN, 300)
        # reportlab swaps the sides of a page that has /Rotate 90 or 270.
        canvas.setPageRotation(style.rotate)
        canvas.setPageSize((height, width) if (style.turn + style.rotate // 90) % 2 else (width, height))
        canvas.translate(*[(0, 0), (height, 0), (width, height), (0, width)][style.turn])
        canvas.rotate(90 * style.turn)
        canvas.translate(MARGIN, height - 1.5 * MARGIN)
        canvas.setLineWidth(0.3)
        # One text object for the page, which is quicker to parse than one for each cell.
        pen, at, size = canvas.beginText(), (0, 0), None
        for x, y, extent, text in self.marks:
            if text is None:
                canvas.rect(x, -y, extent, -style.leading * style.size)
                continue
            if size != extent:
                pen.setFont(style.font, extent)
            pen.moveCursor(x - at[0], y - at[1])
            pen.textOut(text)
            at, size = (x, y), extent
        canvas.drawText(pen)
        canvas.showPage()
        self.marks, self.y, self.right = [], 0.0, 0.0


def typeset(transcript, style=None, **options):
    """A PDF of the transcript. `options` go to reportlab's canvas."""
    setter = Typesetter(style or Style(), **options)
    for is_table, lines in groupby(_marked(transcript.split("\n")), key=lambda one: one[0]):
        if is_table:
            setter.table([[cell.strip() for cell in line.split("\t")] for _, line in lines])
        else:
            for _, line in lines:
                setter.text(line)
    setter.end_page()
    setter.canvas.save()
    return setter.file.getvalue()


def _marked(lines):
    """A short line straight after a row, such as a lone age or a year, belongs to its table."""
    in_table = False
    for line in lines:
        in_table = "\t" in line or (in_table and 0 < len(line.strip()) < 12)
        yield in_table, line


def drawn(*pages, font="Helvetica", size=9):
    """A PDF whose pages are lists of `(x, y, text)`, with y downwards, or of functions that draw on a canvas."""
    file = io.BytesIO()
    canvas = Canvas(file, pagesize=(612, 792), invariant=True)
    for page in pages:
        for item in page:
            canvas.saveState()
            canvas.setFont(font, size)
            if callable(item):
                item(canvas)
            else:
                canvas.drawString(item[0], 792 - item[1], item[2])
            canvas.restoreState()
        canvas.showPage()
    canvas.save()
    return file.getvalue()
