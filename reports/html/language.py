"""The report's words and number style, in English or French."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib import resources
from pathlib import PurePath
from typing import Any

from lifecheck.audit.findings import LEVELS, Finding
from lifecheck.audit.policy import promoted
from lifecheck.reference.passed_over import PassedOver
from lifecheck.reference.table import Place, Table
from lifecheck.reports.admissions import passed_over_counts
from lifecheck.reports.notation import without_latex
from lifecheck.reports.wording import (
    LANGUAGES,
    catalogue,
    is_singular,
    message,
    number_text,
    passed_over_name,
    passed_over_reason,
    place_text,
)

_UNNAMED = re.compile(r"(.*/)?table(?:-(\d+))?")
"""The id that the reader gives a table with no caption, region, sex or period."""


@cache
def _texts(lang: str) -> Mapping[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath(f"{lang}.toml").read_text(encoding="utf-8"))


class Language:
    """`translations` are the publications' own, into French. Those of the `tables` that have no name are given one."""

    def __init__(
        self, code: str, translations: Mapping[str, str] | None = None, tables: Iterable[Table] = ()
    ) -> None:
        self.code = code
        self._translations = (translations or {}) if code == "fr" else {}
        self._names = {}
        for table in tables:
            if (unnamed := _UNNAMED.fullmatch(table.id)) and not table.title:
                name = (unnamed[1] or "").rstrip("/") or PurePath(table.file).name or self("word.unnamed")
                self._names[table.id] = f"{name} ({unnamed[2]})" if unnamed[2] else name

    def name(self, table: str) -> str:
        """What a table is called on the page: its id, or its file if it has no name."""
        return self._names.get(table, table)

    def __call__(self, key: str, **fields: object) -> str:
        """A text by its dotted key. A pair of texts is a singular and a plural, chosen by the field `n`."""
        text: Any = _texts(self.code)
        for part in key.split(".", 1):
            text = text[part]
        if isinstance(text, list):
            text = text[0 if is_singular(fields["n"], self.code) else 1]
        shown = {name: self.number(value) if type(value) is int else value for name, value in fields.items()}
        return str(text.format_map(shown))

    def of_method(self, method: str, key: str) -> str:
        """A method's own words for one of its settings or cross-checks; empty if it has none."""
        return str(catalogue().get(f"_{method}", {}).get(self.code, {}).get(key, ""))

    def has(self, section: str, key: str) -> bool:
        return key in _texts(self.code)[section]

    def number(self, value: float, decimals: int = 0, sign: bool = False) -> str:
        return self.printed(f"{value + 0.0:{'+' if sign and value else ''}.{decimals}f}")

    def printed(self, text: str) -> str:
        """A plain decimal in this language's style; any other text as it is."""
        return number_text(text, self.code)

    def percent(self, share: float) -> str:
        decimals = 1 if abs(share) >= 0.01 else 3
        return self.number(100 * share, decimals, sign=True) + ("\u202f%" if self.code == "fr" else "%")

    def quoted(self, text: str) -> str:
        """A publication's own caption, label, header, note or evidence, translated if its folder has that."""
        return without_latex(self._translations.get(text, text))

    def _in_page_words(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        """The fields of a finding's wording, with levels, labels and tables as the page calls them."""

        def level(name: object) -> object:
            return self.level(str(name)) if name in LEVELS else name

        def each(convert: Any) -> Any:
            return lambda items: [convert(item) for item in items] if isinstance(items, list) else items

        converters = {
            "level": level,
            "levels": each(level),
            "candidates": each(lambda one: self._in_page_words(one) if isinstance(one, dict) else one),
            **dict.fromkeys(("label", "column", "accepted"), lambda text: self.quoted(str(text))),
            **dict.fromkeys(("table", "other"), lambda id: self.name(str(id))),
        }
        return {key: converters[key](value) if key in converters else value for key, value in fields.items()}

    def message(self, finding: Finding) -> str:
        own = {name: getattr(finding, name) for name in ("table", "level", "label", "column")}
        params = self._in_page_words({**own, **finding.params})
        return without_latex(message(replace(finding, params=params), self.code))

    def passed_over(self, items: Sequence[PassedOver]) -> list[str]:
        """The verdict's sentence on what was passed over, if anything was."""
        kinds = ", ".join(self(f"passed_over.{kind}", n=n) for kind, n in passed_over_counts(items).items())
        return [self("verdict.passed_over", kinds=kinds)] if items else []

    def passed_over_cells(self, item: PassedOver) -> tuple[str, str, str, str]:
        """What it is, where, why it was passed over, and how many figures it holds."""
        name, reason = (
            passed_over_name(item.kind, item.name, self.code),
            passed_over_reason(item.reason, self.code),
        )
        figures = self.number(item.figures) if item.figures else "–"
        return without_latex(name), self.place(item.place), reason, figures

    def policy(self, findings: Sequence[Finding], ignored: Sequence[Finding]) -> list[str]:
        """The verdict's sentences on what `--fail-on` and `--ignore` did."""
        done = {"fail_on": [one for one in findings if promoted(one)], "ignored": ignored}
        return [
            self(f"verdict.{key}", n=len(some), codes=", ".join(dict.fromkeys(one.code for one in some)))
            for key, some in done.items()
            if some
        ]

    def place(self, place: Place | None) -> str:
        return place_text(place, self.code)

    def level(self, level: str) -> str:
        """The name of a level of evidence, in words."""
        return self(f"level.{level}")

    def level_meaning(self, level: str) -> str:
        return str(catalogue()["_levels"][self.code][level])


def sex_words(sex: str) -> list[str]:
    """What a caption or a search may call a sex, in any of the languages."""
    return [word for lang in LANGUAGES for word in _texts(lang)["sex_words"].get(sex, "").split()]
