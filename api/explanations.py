"""`explain`: what a rule, a setting, a method or a level means."""

from __future__ import annotations

import difflib
import re
import textwrap

from lifecheck.audit.plausibility.thresholds import THRESHOLD_NAMES, Thresholds
from lifecheck.audit.protocol import Method
from lifecheck.audit.settings import SettingInfo, describe_settings, setting_names
from lifecheck.methods import find_command, find_method, load_all, method_names
from lifecheck.reference.errors import InputError
from lifecheck.reports.layout import aligned
from lifecheck.reports.wording import catalogue, printable, setting_text

_STATUSES = {
    "exact": "The method gives the published digits. For identities, every equation works out digit for digit.",
    "within rounding": "The digits differ, but stay inside the interval that the published digits allow.",
    "known discrepancy": "It differs for a recorded cause, such as an erratum. Never counted as a match.",
    "unexplained": "It differs by a recorded amount, and the cause is unknown. Never counted as a match.",
    "unchecked": "It is suppressed, no rule tests it, or it is an input at this level.",
    "failed": "Anything else.",
}


def _paragraph(text: str, indent: str = "  ") -> str:
    return textwrap.fill(text, 100, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)


def _settings(method: Method) -> list[SettingInfo]:
    return describe_settings(method.name, method.all_settings_types)


def _settings_by_commands(method: Method) -> dict[str, list[SettingInfo]]:
    """Under the commands whose `--set` takes them."""
    checked = setting_names(method.settings_types)
    builds = find_command(method.name) is not None
    groups: dict[str, list[SettingInfo]] = {
        "check, verify and build": [],
        "check and verify": [],
        "build": [],
    }
    for setting in _settings(method):
        if setting.name not in checked:
            groups["build"].append(setting)
        elif builds and setting.name not in method.not_for_build:
            groups["check, verify and build"].append(setting)
        else:
            groups["check and verify"].append(setting)
    return {commands: settings for commands, settings in groups.items() if settings}


def _method(method: Method) -> str:
    parts = [f"{method.name}: {method.summary}"]
    for commands, settings in _settings_by_commands(method).items():
        parts += [f"Settings for {commands}:", *(textwrap.indent(_described(one), "  ") for one in settings)]
    return "\n\n".join(parts)


def _described(setting: SettingInfo, owner: str = "") -> str:
    lines = [
        f"{setting.name} = {setting_text(setting.default)}" + (f"  ({owner})" if owner else ""),
        _paragraph(setting.doc),
    ]
    if setting.choices:
        lines.append(_paragraph(f"Choices: {', '.join(map(setting_text, setting.choices))}."))
    if setting.as_written is not None:
        other = f"--set {setting.name}={setting_text(setting.as_written)}"
        lines.append(
            _paragraph(
                f"The published tables differ from their stated method here. The other reading: {other}"
            )
        )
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
        return _method(find_method(name))
    thresholds = describe_settings("", [Thresholds])
    settings = [*(setting for method in methods for setting in _settings(method)), *thresholds]
    texts = [
        _described(setting, f"method {method.name}, for {commands}")
        for method in methods
        if name in setting_names(method.all_settings_types)
        for commands, group in _settings_by_commands(method).items()
        for setting in group
        if setting.name == name
    ]
    texts += [_described(one, "a threshold of the doubts") for one in thresholds if one.name == name]
    if name in _codes():
        texts.insert(0, f"{name}: {_codes()[name]}\n{_paragraph(catalogue()[name]['explanation'])}")
    if not texts:
        close = difflib.get_close_matches(
            name, sorted({*_codes(), *method_names(), *(one.name for one in settings)})
        )
        hint = f" Did you mean {' or '.join(close)}?" if close else ""
        raise InputError(f"{name!r} is no code, setting or method.{hint} `lifecheck explain` lists them.")
    return "\n\n".join(texts)
