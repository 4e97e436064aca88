"""`explain`: what a rule, a setting, a method or a level means."""

from __future__ import annotations

import difflib
import re
import textwrap

from lifecheck.audit.plausibility.thresholds import THRESHOLD_NAMES, Thresholds
from lifecheck.audit.protocol import Method
from lifecheck.audit.settings import SettingInfo, describe_settings
from lifecheck.methods import find_method, load_all, method_names
from lifecheck.reference.errors import InputError
from lifecheck.reports.layout import aligned
from lifecheck.reports.wording import catalogue, printable, setting_text

_STATUSES = {
    "exact": "The engine prints the same digits; for identities, every equation works out digit for digit.",
    "within rounding": "The digits differ, inside the interval that the printed digits allow.",
    "known discrepancy": "It differs for a recorded cause, such as an erratum. Never counted as a match.",
    "unexplained": "It differs by a recorded amount, and the cause is unknown. Never counted as a match.",
    "unchecked": "It is suppressed, no rule reaches it, or it is an input at this level.",
    "failed": "Anything else.",
}


def _paragraph(text: str, indent: str = "  ") -> str:
    return textwrap.fill(text, 100, initial_indent=indent, subsequent_indent=indent)


def _settings(method: Method) -> list[SettingInfo]:
    return describe_settings(method.name, method.all_settings_types)


def _described(setting: SettingInfo) -> str:
    owner = f"method {setting.method}" if setting.method else "a threshold of the doubts"
    lines = [
        f"{setting.name} = {setting_text(setting.default)}  ({owner})",
        _paragraph(setting.doc),
    ]
    if setting.choices:
        lines.append(_paragraph(f"Choices: {', '.join(map(setting_text, setting.choices))}."))
    if setting.as_written is not None:
        other = f"--set {setting.name}={setting_text(setting.as_written)}"
        lines.append(_paragraph(f"The print departs from its stated method here. The other reading: {other}"))
    return "\n".join(lines)


def _codes() -> dict[str, str]:
    return {code: entry["title"] for code, entry in catalogue().items() if not code.startswith("_")}


def _index(methods: list[Method], errors: list[str]) -> str:
    lines = [
        "Codes of findings:",
        *aligned(sorted(_codes().items()), left=2, indent="  "),
        "",
        "Methods and their settings:",
    ]
    for method in methods:
        names = ", ".join(dict.fromkeys(setting.name for setting in _settings(method)))
        lines += [f"  {method.name}: {method.summary}", _paragraph(names, "      ")]
    return "\n".join(
        [
            *lines,
            *(f"  {printable(error)}" for error in errors),
            "",
            "Thresholds of the doubts, whose codes start with implausible-:",
            _paragraph(", ".join(THRESHOLD_NAMES)),
            "",
            "`lifecheck explain NAME` explains any of these, and `lifecheck explain levels` the levels.",
        ]
    )


def _levels() -> str:
    def section(entries: dict[str, str]) -> list[str]:
        return [f"  {name}\n{_paragraph(text, '      ')}" for name, text in entries.items()]

    levels = section(catalogue()["_levels"]["en"])
    return "\n".join(["Levels of evidence:", *levels, "", "At each level, a cell is:", *section(_STATUSES)])


def explain(name: str | None = None) -> str:
    """Explain a finding's code, a setting, a method or the levels of evidence; or list them all.

    Returns the text that the command prints for `name`, or the list if that is None. Raises `InputError` for a name
    that is none of these, or that of a method which cannot be loaded.
    """
    methods, errors = load_all()
    if name is None:
        return _index(methods, errors)
    if name in ("levels", *catalogue()["_levels"]["en"]) or re.sub("[-_]", " ", name) in _STATUSES:
        return _levels()
    if name in method_names():
        method = find_method(name)
        return "\n\n".join([f"{name}: {method.summary}", *map(_described, _settings(method))])
    settings = [setting for method in methods for setting in _settings(method)]
    settings += describe_settings("", [Thresholds])
    texts = [_described(setting) for setting in settings if setting.name == name]
    if name in _codes():
        texts.insert(0, f"{name}: {_codes()[name]}\n{_paragraph(catalogue()[name]['explanation'])}")
    if not texts:
        close = difflib.get_close_matches(
            name, sorted({*_codes(), *method_names(), *(one.name for one in settings)})
        )
        hint = f" Did you mean {' or '.join(close)}?" if close else ""
        raise InputError(f"{name!r} is no code, setting or method.{hint} `lifecheck explain` lists them.")
    return "\n\n".join(texts)
