"""What one column's header says: a life-table column, a key, or a sex or year to file figures under."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

from lifecheck.extract.interpreter.identity import period_in, sex_in, without_period, without_sex
from lifecheck.extract.interpreter.vocabulary import choices, fold, mentions, pattern, says, spaced, unmarked
from lifecheck.reference.table import COLUMNS

# "Probability of dying" holds the word for dx, and "person-years lived above" those for Lx.
_WORDED = ("Sx", "Tx", "ax", "ex", "Lx", "px", "qx", "mx", "dx", "lx")
_SURE = {"l": "lx", "d": "dx", "q": "qx", "p": "px", "m": "mx", "a": "ax", "L": "Lx", "T": "Tx", "e": "ex"}
_OTHER_CASE = {"S": "lx", "s": "lx", "I": "lx", "t": "Tx"} | {
    letter: f"{letter.lower()}x" for letter in "DQPMAE"
}
_LETTER = "[" + "".join([*_SURE, *_OTHER_CASE]) + "]"
_SYMBOL = re.compile(
    rf"(?<![^\W_])(?<!['’])(?:X?(?P<span>\d{{1,2}}(?! )|(?<!-)(?:[145]|10|1[ ,.]?000)) ?|[nN] ?)?"
    rf"(?P<letter>{_LETTER})(?:(?<=e)[°ºo0])?"
    r"(?:[xX][nN]?| ?[(\[] ?[xX][^)\]]{0,10}[)\]]| (?:(?P<late>\d{1,2}) ?|n ?)?x$)(?![^\W\d_]|[:x])"
)
_LOOKALIKE = re.compile(r"(?<![^\W\d_])n?[A-Za-zаерМТРЕАІΜΤΡΕΑ] ?[(\[]?[xхХχ×](?![^\W\d_])")
_LATIN = str.maketrans("аерМТРЕАІΜΤΡΕΑхХχ×", "aepMTPEAIMTPEAxXxx")
_OF_A_SYMBOL = re.compile(r"(?<![\w.])(?:[SsVvσ]2?|[σs]²)\(n?[a-zLT]x\)")  # S2(qx) is its variance.
_RING = re.compile(r"(?<![A-Za-z])e[°ºo0\u030a] ?_?\(?x")
_LATEX = re.compile(r"\\[a-z]+|[${}^\\\u030a\u0307]")
_WORD = re.compile(r"[^\W\d_]{2,}")
_FOREIGN_SYMBOL = re.compile(r"(?:[^\W\d_n]|mu) ?\(?x\)?")
KEYS = ("region", "sex", "period", "cohort", "group", "table", "kind", "basis")
ROLES = (*KEYS, "indicator", "value", "label", "width", "role")
CORE = frozenset(("lx", "qx", "px", "mx", "Lx", "Tx", "ex"))
"""Deaths or separation factors alone make no life table."""


@dataclass(frozen=True)
class Heading:
    """One header, read. Most fields are empty."""

    text: str = ""
    column: str = ""
    """One of `COLUMNS`."""
    symbol: str = ""
    """The letter that named the column, in its printed case."""
    doubtful: bool = False
    """Whether the figures must bear the name out: `Dx` may be deaths or a commutation column."""
    firm: bool = False
    """Whether all of the header says the same: it is a bare symbol, or words that we know."""
    settled: bool = False
    """Whether the user named the column, so that nothing overrules it."""
    span: int = 0
    """The 5 of 5qx."""
    scale: int = 0
    role: str = ""
    """`age`, `ignore` or one of `ROLES`."""
    sex: str = ""
    period: str = ""
    rest: str = ""
    """Its other words, folded."""

    @property
    def signature(self) -> str:
        """Equal for the same column of two tables."""
        return (
            self.symbol
            if self.symbol and self.doubtful
            else self.column or ("" if self.role == "value" else self.rest)
        )

    @property
    def ring(self) -> bool:
        """Whether it is `e°x`, beside which a plain `ex` is the curtate expectation."""
        return _RING.search(self.text) is not None


@cache
def _per() -> re.Pattern[str]:
    return re.compile(rf"(?:(?<![a-z]){choices('per')} ?|^|(?<=[a-z]x) ?)(1(?: ?0){{2,6}})(?! ?\d)")


def scale_in(text: str) -> int:
    """What figures are said to be per: 1000 for `(pour 1 000)`, or 0."""
    folded = fold(text.replace("×", " x "))
    if found := _per().search(folded):
        return int(found[1].replace(" ", ""))
    return next((scale for scale in (1000, 100) if mentions(f"per_{scale}", folded)), 0)


def worded_columns(text: str) -> list[str]:
    """The columns that a text names in words, the likeliest first."""
    folded, named = fold(spaced(text)), []
    for column in _WORDED:
        folded, times = pattern(column).subn(" ", folded)
        named += [column] * bool(times)
    return named


def _plain(text: str) -> str:
    """`${}_n q_x$` as `n qx`, and `qx_male` as `qx male`."""
    text = unicodedata.normalize("NFKC", unmarked(text).replace("\\ell", "l").replace("º", "°"))
    text = _LOOKALIKE.sub(lambda found: found[0].translate(_LATIN), text)
    text = re.sub(r"(?<=[A-WYZa-wyz])[_.]([xX])(?![A-Za-z])\.?", r"\1", _LATEX.sub("", text))
    text = re.sub(r"(?<=[a-zà-ÿ]{2})- (?=[a-zà-ÿ]{2})(?!.x\b)", "", text)  # A word broken over two lines.
    text = re.sub(r"(?i)\b(n?)([lt])\2(?=x\b)", lambda found: found[1] + found[2].upper(), text)  # LLx
    text = re.sub(r"(?<=\b[A-Za-z]x)(?=[MF]\b)", " ", text)
    text = re.sub(r"(?<=\S) ?[(\[][a-e][)\]]$", "", text)  # A footnote mark.
    text = re.sub(r"(?<![A-Za-z])([A-Za-z]) X(?![A-Za-z])", r"\1X", text)
    return " ".join(spaced(text.replace("_", " ")).split())


def _has_one_case(text: str) -> bool:
    """Whether a program has set the case of every word, and so that of the symbol too."""
    return text.isupper() or text.islower() or all(not word[0].islower() for word in _WORD.findall(text))


def _named_column(text: str) -> tuple[str, str, bool, int, str]:
    """The column, its letter, whether it is doubtful, its span, and the text less its name."""
    worded = next(iter(worded_columns(text)), "")
    symbols = list(_SYMBOL.finditer(text))
    if not symbols:
        if re.fullmatch(_LETTER, text) and text in _SURE:
            return _SURE[text], text, text not in "ql", 0, ""
        rest = pattern(worded).sub(" ", fold(text)) if worded else text
        return worded, "", worded == "dx", 0, rest
    found = symbols[-1]
    letter, span = found["letter"], re.sub(r"\D", "", found["span"] or found["late"] or "0")
    column = _SURE.get(letter) or _OTHER_CASE[letter]
    if {column, worded} == {"lx", "Lx"} and _has_one_case(text):
        column = worded
    # Words such as "surviving" describe the survival ratio Sx as well as they do survivors.
    doubtful = letter not in _SURE and (column != worded or letter in "sS")
    return column, letter, doubtful, int(span), f"{text[: found.start()]} {text[found.end() :]}"


def _role(text: str) -> str:
    if _FOREIGN_SYMBOL.fullmatch(text):
        return ""  # The x of `μx` or `N(x)` does not make a column of ages, and only `nx` is a width.
    bare = re.sub(r"\(.*?\)|\d+$", "", text) or text
    role = next((role for role in ROLES if says(role, bare) or says(role, text)), "")
    aged = says("age", text) or (mentions("age", text) and not mentions("foreign", text))
    return role or ("age" if aged else "")


@lru_cache(maxsize=8192)
def read_heading(printed: str) -> Heading:
    """Read any text as a header."""
    printed = unmarked(printed)
    text = _plain(printed[:300])
    column, symbol, doubtful, span, rest = _named_column(text)
    role = "" if column else _role(text)
    worded = worded_columns(text)
    derived = bool(column and mentions("derived", text)) or _OF_A_SYMBOL.search(text)
    if derived or (mentions("foreign", pattern("Sx").sub(" ", fold(text))) and not role):
        return Heading(printed, role="ignore")
    for measure in ("cv", "me"):
        if column and mentions(measure, text):
            column = f"{measure}_{column}"
            if column not in COLUMNS:
                return Heading(printed, role="ignore")
    scale = 1000 if span == 1000 else scale_in(text)
    rest = fold(without_period(rest))
    sex = sex_in(rest) or sex_in(text if len(text) > 1 or not text.isascii() else "")
    period = period_in(printed)
    rest = without_sex(rest)
    bare = not re.search(r"[^\W\d_]{3}", _per().sub(" ", rest)) and len(_SYMBOL.findall(text)) <= 1
    firm = bool(column) and not doubtful and (column in worded[:1] or (bare and not worded))
    return Heading(
        printed, column, symbol, doubtful, firm, False, span % 1000, scale, role, sex, period, rest
    )
