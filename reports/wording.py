"""Puts a finding into words, in English or French, from the catalogue."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from typing import Any

from lifecheck.audit.findings import Finding
from lifecheck.audit.plausibility.doubt import is_accepted, is_doubt, places_of
from lifecheck.reference.storage import legible
from lifecheck.reference.table import Place
from lifecheck.reports.catalogue import catalogue as catalogue

LANGUAGES = ("en", "fr")
_SEPARATORS = {"en": (",", "."), "fr": ("\u202f", ",")}  # Of thousands, and of decimals.
_DECIMAL = re.compile(r"([+-]?)(\d+)(?:\.(\d+))?")
_YEAR_DIGITS = 4
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_NAMES = ("table", "other", "file")  # A table numbered 5.1 is no decimal.
_TABLES_NAMED = 3
_SYMBOLS = {" * ": " × ", " <= ": " ≤ ", "(1-": "(1 − ", "x'": "x+n"}


def printable(text: str) -> str:
    """A user's text on one line, without the characters that would steer a terminal."""
    return _CONTROL.sub(" ", legible(text))


def phrase(name: str, lang: str = "en") -> str:
    return str(catalogue()["_phrases"][lang][name])


def passed_over_name(kind: str, name: str, lang: str = "en") -> str:
    """Such as `the column "Healthy life expectancy"`. A single page is named by its place."""
    bare, named = catalogue()["_passed_over_kinds"][lang][kind]
    return str(named.format(name=name) if name and not (kind == "page" and name.isdecimal()) else bare)


def passed_over_reason(reason: str, lang: str = "en") -> str:
    return str(catalogue()["_passed_over"][lang].get(reason, reason))


def number_text(text: str, lang: str, *, may_be_year: bool = False) -> str:
    """A plain decimal in a language's style, such as `12 345,6`; any other text as it is."""
    if not (parts := _DECIMAL.fullmatch(text)):
        return text
    (sign, whole, fraction), (thousands, point) = parts.groups(), _SEPARATORS[lang]
    if len(whole) > _YEAR_DIGITS or not may_be_year:
        whole = f"{int(whole):,}".replace(",", thousands)
    return sign.replace("-", "−") + whole + (point + fraction if fraction else "")


def is_singular(count: object, lang: str) -> bool:
    return count == 1 or (lang == "fr" and count == 0)


def counted(count: int, noun: str, lang: str = "en") -> str:
    return f"{number_text(str(count), lang)} {noun}{'' if is_singular(count, lang) else 's'}"


def setting_text(value: object) -> str:
    """A setting's value as `--set` takes it."""
    if isinstance(value, tuple | list):
        return ",".join(map(setting_text, value))
    if isinstance(value, float):
        return f"{value:.15g}"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value) or '""'


def formula_text(formula: str) -> str:
    """`lx = dx + lx'` as a reader writes it: `lx = dx + l(x+n)`."""
    for typed, shown in _SYMBOLS.items():
        formula = formula.replace(typed, shown)
    return formula.replace("x+n", "(x+n)")


def _shown(value: object, lang: str) -> str:
    if isinstance(value, list | tuple):
        items = [_shown(item, lang) for item in value]
        return (
            f"{', '.join(items[:-1])} {phrase('and', lang)} {items[-1]}" if len(items) > 1 else "".join(items)
        )
    return number_text(str(value), lang, may_be_year=True) if lang == "fr" else str(value)


def _filled(wording: str, values: Mapping[str, object], lang: str) -> str:
    # Whole numbers stay numbers, so that a wording can group their digits.
    return wording.format_map(
        {key: one if type(one) is int or key in _NAMES else _shown(one, lang) for key, one in values.items()}
    )


def wording_of(code: str, case: object, lang: str) -> str:
    """The catalogue's words for a code, in this case if it has several. Raises `KeyError` if it has none."""
    entry = catalogue()[code]
    for source in (entry, catalogue().get(entry.get("shares", ""), {})):
        wordings = source.get(lang, source.get("en", {}))  # Another package's method may have no French.
        if isinstance(wordings, str):
            return wordings
        if case in wordings:
            return str(wordings[case])
    raise KeyError(case)


def message(finding: Finding, lang: str = "en") -> str:
    """What a finding says, in one clause. Its table, age and place are fields of their own.

    If the catalogue lacks its code or case, or the finding a field of the wording, this warns with
    `RuntimeWarning` and gives the finding's raw data: a fault in the words must not cost a run its verdict.

    `lang` is `en` or `fr`.
    """
    try:
        return printable(_worded(finding, lang))
    except KeyError as missing:
        warnings.warn(f"The message of {finding.code!r} lacks {missing}.", RuntimeWarning, stacklevel=2)
        return printable(f"{finding.code} (its message lacks {missing}): {dict(finding.params)}")


def _worded(finding: Finding, lang: str) -> str:
    own = {
        name: getattr(finding, name) for name in ("table", "level", "label", "column", "printed", "expected")
    }
    values: dict[str, Any] = {**own, **finding.params}
    if finding.code in ("passed-over", "not-compared") and "reason" in values:
        values["item"] = passed_over_name(values["kind"], values["name"], lang)
        values["reason"] = passed_over_reason(values["reason"], lang)
    if "formulas" in values:
        values["formulas"] = [formula_text(formula) for formula in values["formulas"]]
    if "candidates" in values and "formulas" in values:
        values["candidates"] = f"; {phrase('or', lang)} ".join(
            _filled(phrase("candidate" if one["expected"] else "bare-candidate", lang), one, lang)
            for one in values["candidates"]
        )
    if type(values.get("count")) is int:
        values.setdefault("n_tables", counted(values["count"], "table", lang))
    return _filled(wording_of(finding.code, values.get("case"), lang), values, lang) + _about_doubt(
        finding, lang
    )


def _about_doubt(finding: Finding, lang: str) -> str:
    """What was merged into a doubt, and why a reference folder accepts it."""
    words = ""
    if is_doubt(finding) and (places := places_of(finding))[1:]:
        tables = list(dict.fromkeys(place["table"] for place in places))
        examples = [*tables[1 : _TABLES_NAMED + 1], *["…"] * (len(tables) > _TABLES_NAMED + 1)]
        words += phrase("more-doubts" if examples else "more-doubts-here", lang).format(
            count=number_text(str(len(places)), lang),
            n_tables=counted(len(tables), "table", lang),
            examples=", ".join(examples),
        )
    if is_accepted(finding):
        words += phrase("accepted", lang).format(reason=finding.params["accepted"])
    return words


def place_text(place: Place | None, lang: str = "en") -> str:
    """Such as `code.pdf, page 175` or `tables.xlsx, sheet Males, line 12`."""
    if place is None:
        return ""
    parts = [place.file, place.sheet and f"{phrase('sheet', lang)} {place.sheet}"]
    if place.page:
        parts.append(f"page {place.page}")
    elif place.line:
        parts.append(f"{phrase('row' if place.sheet else 'line', lang)} {place.line}")
    return printable(", ".join(filter(None, parts)))
