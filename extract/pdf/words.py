"""Characters to words and lines: without doubled bold, leaders or footnote marks, and with subscripts."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from lifecheck.extract.pdf.glyphs import UNREADABLE, Box, Glyph, Ink, turned

# Distances are in ems.
_SAME_BASELINE = 0.12
_SAME_LINE = 0.4
_WORD_GAP = 0.13  # Kerning is less, and the thinnest space between thousands is 0.167.
_SCRIPT_SIZE = 0.88
_LONGEST_CROSSWISE_HEADER = 18
_WIDEST_AGE_GROUP = 10  # In years.
_LEADERS = frozenset(".·…_-‐–—─=")
_RINGS = ("o", "0", "°", "◦", "∘")
# The ring of a complete expectation of life is dropped.
_ACCENTS = {"´": "\u0301", "`": "\u0300", "ˆ": "\u0302", "˜": "\u0303", "¨": "\u0308", "¸": "\u0327", "˚": ""}


@dataclass(slots=True)
class Word:
    """A word, or several joined into a phrase or a cell."""

    text: str
    left: float
    right: float
    base: float
    size: float
    spaced: bool = False
    """Whether a space character follows it, which tells a space from a narrow gap between columns."""
    fixed: bool = False
    """Whether its font has a fixed pitch, and so very wide spaces."""

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2

    @property
    def box(self) -> Box:
        return self.left, self.base - 0.8 * self.size, self.right, self.base + 0.2 * self.size


Line = list[Word]


def joined(words: Sequence[Word], between: str = " ") -> Word:
    """Several words as one, on the baseline of the largest."""
    if len(words) == 1:
        return words[0]
    largest = max(words, key=lambda word: word.size)
    left, right = min(word.left for word in words), max(word.right for word in words)
    text = between.join(word.text for word in words)
    return Word(text, left, right, largest.base, largest.size, words[-1].spaced, largest.fixed)


def _strands(glyphs: list[Glyph]) -> list[list[Glyph]]:
    """Glyphs that share a baseline, from left to right."""
    strands: list[list[Glyph]] = []
    for glyph in sorted(glyphs, key=lambda glyph: glyph.base):
        em = min(glyph.size, 10)
        # On a skewed page one baseline leads on to the next, so a strand's height is limited too.
        if (
            not strands
            or glyph.base - strands[-1][-1].base > _SAME_BASELINE * em
            or glyph.base - strands[-1][0].base > _SAME_LINE * em
        ):
            strands.append([])
        strands[-1].append(glyph)
    return [sorted(strand, key=lambda glyph: glyph.left) for strand in strands]


def _accented(glyphs: list[Glyph]) -> list[Glyph]:
    """Put each accent that is drawn on its own, as TeX draws them, on its letter."""
    placed = set()
    for accent in [glyph for glyph in glyphs if glyph.text in _ACCENTS]:
        middle = (accent.left + accent.right) / 2
        for letter in glyphs:
            under = letter.left < middle < letter.right and abs(letter.base - accent.base) < 0.5 * letter.size
            if under and letter.text not in _ACCENTS and letter.text.isalpha():
                letter.text = unicodedata.normalize(
                    "NFC", letter.text.replace("ı", "i") + _ACCENTS[accent.text]
                )
                placed.add(id(accent))
                break
    return [glyph for glyph in glyphs if id(glyph) not in placed]


def _undoubled(strand: list[Glyph]) -> list[Glyph]:
    """Keep one of the copies that imitate bold. They are known by position: `99` is no double."""
    kept: list[Glyph] = []
    for glyph in strand:
        overlaps = kept and glyph.left < kept[-1].right - 0.05 * glyph.size
        if not overlaps or not any(
            one.text == glyph.text and glyph.left - one.left <= 0.45 * (one.right - one.left)
            for one in kept[-3:]
        ):
            kept.append(glyph)
    return kept


def _fillers(strand: list[Glyph]) -> Iterator[list[Glyph]]:
    """Runs of one repeated dot or dash."""
    start = 0
    for end, glyph in enumerate(strand, 1):
        after = strand[end] if end < len(strand) else None
        if glyph.text not in _LEADERS:
            start = end
        elif not (
            after and after.text in (glyph.text, ".", "…") and after.left - glyph.right < 0.7 * glyph.size
        ):
            run, start = strand[start:end], end
            touches_digit = (
                after and after.text.isdigit() and after.left - glyph.right < _WORD_GAP * glyph.size
            )
            if touches_digit and (len(run) < 3 or _is_out_of_step(run)):
                run.pop()  # A decimal point, or a sign.
            if run:
                yield run


def _is_out_of_step(run: list[Glyph]) -> bool:
    return abs((run[-1].left - run[-2].left) - (run[-2].left - run[-3].left)) > 0.05 * run[-1].size


def _without_leaders(strands: list[list[Glyph]]) -> list[list[Glyph]]:
    """`...` is a mark for a missing number, unless it ends where the page's longer leaders end."""
    runs = [run for strand in strands for run in _fillers(strand)]
    long = [run for run in runs if len(run) + 2 * sum(glyph.text == "…" for glyph in run) > 4]
    ends = sorted(run[-1].right for run in long if run[0].text in ".·…")
    dropped = {id(glyph) for run in long for glyph in run}
    for run in runs:
        end, reach = run[-1].right, 0.7 * run[-1].size
        if run[0].text in ".·…" and bisect_left(ends, end + reach) - bisect_left(ends, end - reach) >= 3:
            dropped.update(id(glyph) for glyph in run)
    return [[glyph for glyph in strand if id(glyph) not in dropped] for strand in strands]


def _fixed_fonts(glyphs: list[Glyph]) -> set[str]:
    """Fonts in which a point, a space or a narrow letter is as wide as a digit."""
    narrow = [glyph for glyph in glyphs if glyph.text in ".,il "]
    thin = {glyph.font for glyph in narrow if glyph.right - glyph.left < 0.45 * glyph.size}
    return {glyph.font for glyph in narrow} - thin


def _tracking(strands: list[list[Glyph]]) -> float:
    """The usual gap between two digits, which is 0 unless the text is letter-spaced."""
    gaps = [
        (after.left - before.right) / before.size
        for strand in strands
        for before, after in pairwise(strand)
        if before.text.isdigit() and after.text.isdigit()
    ]
    usual = median(gaps) if len(gaps) > 20 else 0.0
    return usual if 0 < usual < 0.3 else 0.0


def _split(glyphs: list[Glyph]) -> list[Word]:
    strands = _strands(_accented(glyphs))
    spaces = [[glyph.left for glyph in strand if glyph.text == " "] for strand in strands]
    strands = _without_leaders([_undoubled([one for one in own if one.text != " "]) for own in strands])
    fixed, widest = _fixed_fonts(glyphs), _WORD_GAP + _tracking(strands)
    words: list[Word] = []
    for strand, blanks in zip(strands, spaces, strict=True):
        first = len(words)
        for glyph in strand:
            word = words[-1] if len(words) > first else None
            alike = word and _SCRIPT_SIZE < glyph.size / word.size < 1 / _SCRIPT_SIZE
            if word and alike and glyph.left - word.right <= widest * word.size:
                word.text += glyph.text
                word.right = max(word.right, glyph.right)
            else:
                words.append(
                    Word(
                        glyph.text, glyph.left, glyph.right, glyph.base, glyph.size, fixed=glyph.font in fixed
                    )
                )
        for word in words[first:]:
            at = bisect_left(blanks, word.right - 0.1 * word.size)
            word.spaced = at < len(blanks) and blanks[at] < word.right + widest * word.size
    return words


def _gap(one: Word, other: Word) -> float:
    return max(one.left - other.right, other.left - one.right)


def _is_script(word: Word, host: Word) -> bool:
    drop, gap = (word.base - host.base) / host.size, _gap(word, host) / host.size
    is_symbol = len(host.text) == 1 and host.text.isalpha()
    if is_symbol and word.text in ("x", "n") and 0.1 < drop < 1.3 and -0.15 < gap < 0.2:
        return True  # A typewriter has one size, and sets a subscript up to a line lower.
    if word.size > _SCRIPT_SIZE * host.size:
        return False
    if (
        host.text == "e"
        and word.text in _RINGS
        and -0.65 < drop < -0.15
        and 0 < word.left - host.right < host.size
    ):
        return True  # The ring of a complete expectation, set after the subscript.
    if word.text[0].isdigit() and host.text[-1].isdigit() and drop > -0.15:
        return False  # A smaller number that is not raised is a number in its own right.
    return -0.65 < drop < 0.55 and -0.6 < gap < (0.4 if abs(drop) > 0.1 else _WORD_GAP)


def _with_scripts(host: Word, scripts: list[Word]) -> Word:
    """Subscripts join their symbol. A superscript is a footnote mark, unless it is part of the notation."""
    low = [word for word in scripts if word.base > host.base - 0.15 * host.size or word.text == "+"]
    whole = joined(sorted([host, *low], key=lambda word: word.left), "")
    whole = replace(whole, base=host.base)
    for word in scripts:
        if word in low:
            continue
        stacked = len(host.text) == 1 and host.text.isalpha() and word.left < whole.right - 0.1 * host.size
        ring = host.text == "e" and word.text in _RINGS
        if (stacked and not ring) or re.search(r"[×x·*]10$", host.text):
            whole.text += f"^{word.text}"
        if not host.text[-1].isdigit():
            whole.right, whole.spaced = max(whole.right, word.right), word.spaced
    return whole


def _attach_scripts(words: list[Word]) -> list[Word]:
    words = sorted(words, key=lambda word: word.base)
    bases = [word.base for word in words]
    largest = max((word.size for word in words), default=0.0)
    scripts: dict[int, list[Word]] = {}
    attached = set()
    for word in sorted(words, key=lambda word: word.size):
        if len(word.text) > 7 or (word.size > _SCRIPT_SIZE * largest and word.text not in ("x", "n")):
            continue
        near = words[
            bisect_left(bases, word.base - 1.8 * word.size) : bisect_left(bases, word.base + word.size)
        ]
        hosts = [one for one in near if _gap(word, one) < word.size and _is_script(word, one)]
        if hosts := [host for host in hosts if id(host) not in attached]:
            host = min(hosts, key=lambda host: (round(_gap(word, host) / host.size, 1), host.left))
            scripts.setdefault(id(host), []).extend([word, *scripts.pop(id(word), [])])
            attached.add(id(word))
    return [
        _with_scripts(word, scripts[id(word)]) if id(word) in scripts else word
        for word in words
        if id(word) not in attached
    ]


def _runs_on(last: Word, word: Word) -> bool:
    """Whether a word is the rest of the last: of `cv(qx)` after its subscript, or of a number set aslant."""
    gap = (word.left - last.right) / word.size
    if (last.text[-1] + word.text[0]).isdigit():
        return abs(gap) < 0.05 and abs(last.size - word.size) < 0.05 * word.size
    return gap < 0.08


def lines_of(words: Sequence[Word]) -> list[Line]:
    """Lines from top to bottom. Each follows its own last word, so that a skewed scan keeps its rows."""
    lines: list[Line] = []
    bases: list[float] = []
    for word in sorted(words, key=lambda word: word.left):
        at = bisect_left(bases, word.base)
        near = min(
            range(max(at - 1, 0), min(at + 1, len(bases))),
            key=lambda i: abs(bases[i] - word.base),
            default=-1,
        )
        last = lines[near][-1] if near >= 0 else None
        if last is None or abs(last.base - word.base) > _SAME_LINE * min(word.size, last.size):
            lines.insert(at, [word])
            bases.insert(at, word.base)
            continue
        bases[near] = word.base
        if _runs_on(last, word):
            lines[near][-1] = replace(joined([last, word], ""), base=word.base)
        else:
            lines[near].append(word)
    return lines


def _lines_at(ink: Ink, turn: int) -> list[Line]:
    return lines_of(_attach_scripts(_split(ink.glyphs.get(turn % 4, []))))


def _may_head_a_column(phrase: Word) -> bool:
    is_short = phrase.right - phrase.left < _LONGEST_CROSSWISE_HEADER * phrase.size
    return is_short and re.search(r"[^\W\d]", phrase.text) is not None


def _crosswise(ink: Ink) -> Iterator[Word]:
    """Short text at a right angle to the figures, as narrow columns' headers are: a word for each phrase."""
    for turn in ((ink.turn + 1) % 4, (ink.turn + 3) % 4):
        for phrase in filter(_may_head_a_column, map(joined, _lines_at(ink, turn))):
            left, _, right, bottom = turned(phrase.box, ink.turn - turn)
            yield Word(phrase.text, left, right, bottom, phrase.size)


def read_askew(ink: Ink) -> list[list[str]]:
    """The words of each line with a digit that `read_lines` leaves out: turned, aslant or off the page."""
    sideways = [line for turn in (1, 3) for line in _lines_at(ink, ink.turn + turn)]
    lines = [line for line in sideways if not _may_head_a_column(joined(line))] + _lines_at(ink, ink.turn + 2)
    rows = [*([word.text for word in line] for line in lines), ink.aslant.split()]
    return [row for row in rows if re.search(r"\d", "".join(row))]


def _with_age_dash(line: Line) -> Line:
    """A dash often comes from a font that does not name it. Between the ends of an age group, it is known."""
    for count in (1, 3):
        start = joined(line[:count], "")
        found = re.fullmatch(rf"(\d{{1,3}}){UNREADABLE}(\d{{1,3}})", start.text)
        if found and 0 < int(found[2]) - int(found[1]) <= _WIDEST_AGE_GROUP:
            return [replace(start, text=f"{found[1]}-{found[2]}"), *line[count:]]
    return line


def _without_output_mark(line: Line) -> Line:
    """knitr starts each line of R's output with `##`. A row name follows, which one space parts from the rest."""
    if len(line) < 2 or line[0].text not in ("##", "#>"):
        return line
    return [replace(line[1], fixed=False) if line[1].text.isdigit() else line[1], *line[2:]]


def read_lines(ink: Ink) -> list[Line]:
    """The lines of a page, in the frame of its figures."""
    lines = lines_of([*_attach_scripts(_split(ink.glyphs.get(ink.turn, []))), *_crosswise(ink)])
    return [_with_age_dash(_without_output_mark(line)) for line in lines]
