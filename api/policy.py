"""Checks the codes that `fail_on` and `ignore` name. Nothing here is public."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import replace
from typing import TypeAlias

from lifecheck.audit.policy import Policy
from lifecheck.audit.results import SourceResult
from lifecheck.audit.rules.identities import RULES
from lifecheck.methods import load_all
from lifecheck.reference.errors import InputError
from lifecheck.reports.wording import catalogue

Codes: TypeAlias = str | Iterable[str] | None
"""Codes of findings, or their prefixes. A text may list several, with commas."""


def _prefixes(flag: str, given: Codes) -> tuple[str, ...]:
    texts = [given] if isinstance(given, str) else given or ()
    prefixes = tuple(dict.fromkeys(part.strip() for text in texts for part in str(text).split(",")))
    if not all(any(code.startswith(prefix) for code in catalogue()) for prefix in prefixes):
        load_all()  # The code may be that of another package's method.
    codes = [code for code in catalogue() if not code.startswith("_")]
    for prefix in prefixes:
        if not prefix or not any(code.startswith(prefix) for code in codes):
            close = difflib.get_close_matches(prefix, codes)
            hint = f" Did you mean {' or '.join(close)}?" if close else ""
            raise InputError(
                f"{flag}: {prefix!r} is not a finding's code, nor the start of one.{hint} "
                "`lifecheck explain` lists the codes."
            )
    return prefixes


def policy_of(fail_on: Codes, ignore: Codes) -> Policy:
    """Raises `InputError` for a code that does not exist, is in both lists, or is an identity's and ignored."""
    policy = Policy(_prefixes("--fail-on", fail_on), _prefixes("--ignore", ignore))
    for prefix in policy.fail_on:
        if prefix in policy.ignore:
            raise InputError(f"--fail-on and --ignore both name {prefix}. Keep one of them.")
    for rule in RULES:
        # Said now, and not on the day when the identity first fails.
        if rule.code in policy.ignore:
            raise InputError(
                f"--ignore {rule.code}: a broken identity is an error, and no error can be ignored."
            )
    return policy


def under_policy(source: SourceResult, policy: Policy) -> SourceResult:
    if policy == Policy():
        return source
    findings, ignored = policy.apply(source.findings)
    return replace(source, findings=findings, ignored=ignored)
