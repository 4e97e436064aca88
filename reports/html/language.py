"""The report's words and number style, in English or French."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any

from lifecheck.audit.findings import Finding
from lifecheck.reference.table import Place
from lifecheck.reports.wording import catalogue, message, place_text

_PLAIN = re.compile(r"([+-]?)(\d+)(?:\.(\d+))?")


@cache
def _texts(lang: str) -> Mapping[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath(f"{lang}.toml").read_text(encoding="utf-8"))


class Language:
    def __init__(self, code: str, translations: Mapping[str, str] | None = None) -> None:
        self.code = code
        self._translations = translations or {}
        self._thousands, self._point = ("\u202f", ",") if code == "fr" else (",", ".")

    def __call__(self, key: str, **fields: object) -> str:
        """A text by its dotted key. A pair of texts is a singular and a plural, chosen by the field `n`."""
        text: Any = _texts(self.code)
        for part in key.split(".", 1):
            text = text[part]
        if isinstance(text, list):
            singular = fields["n"] == 1 or (self.code == "fr" and fields["n"] == 0)
            text = text[0 if singular else 1]
        shown = {name: self.number(value) if type(value) is int else value for name, value in fields.items()}
        return str(text.format_map(shown))

    def has(self, section: str, key: str) -> bool:
        return key in _texts(self.code)[section]

    def number(self, value: float, decimals: int = 0, sign: bool = False) -> str:
        return self.printed(f"{value + 0.0:{'+' if sign and value else ''}.{decimals}f}")

    def printed(self, text: str) -> str:
        """A plain decimal in this language's style; any other text as it is."""
        if not (parts := _PLAIN.fullmatch(text)):
            return text
        sign, whole, fraction = parts.groups()
        grouped = f"{int(whole):,}".replace(",", self._thousands)
        return sign.replace("-", "−") + grouped + (self._point + fraction if fraction else "")

    def percent(self, share: float) -> str:
        decimals = 1 if abs(share) >= 0.01 else 3
        return self.number(100 * share, decimals, sign=True) + ("\u202f%" if self.code == "fr" else "%")

    def quoted(self, text: str) -> str:
        """A publication's own note or evidence, translated if its folder has a translation."""
        return self._translations.get(text, text) if self.code == "fr" else text

    def message(self, finding: Finding) -> str:
        return message(finding, self.code)

    def place(self, place: Place | None) -> str:
        return place_text(place, self.code)

    def level(self, level: str) -> str:
        return str(catalogue()["_levels"][self.code][level])
