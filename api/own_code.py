"""`--function` and `--command`, for `check` and `verify`. Nothing here is public."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeAlias

from lifecheck.api.counts import Paired
from lifecheck.audit.findings import Finding
from lifecheck.audit.protocol import Method
from lifecheck.audit.results import SourceResult
from lifecheck.audit.run import audit_publication
from lifecheck.methods.own_code.checking import COUNTS, InPlaceOf, OwnCode
from lifecheck.methods.own_code.exchange import Code
from lifecheck.methods.own_code.function import Function, TableFunction
from lifecheck.reference.errors import InputError
from lifecheck.reference.publication import Publication

FunctionOrName: TypeAlias = "TableFunction | str"
Command: TypeAlias = str | Sequence[str | os.PathLike[str]]
Names: TypeAlias = str | Sequence[str] | None

_KEYS = ("table", "age", "width", "sex")
_LONGEST_TIMEOUT = 1e6  # Seconds: the clocks of some systems overflow not far beyond.


def _code(function: FunctionOrName | None, command: Command | None, timeout: float | None) -> Code:
    if timeout is not None:
        if not (isinstance(timeout, int | float) and 0 < timeout < math.inf):
            raise InputError(f"--timeout is {timeout!r}, and must be a number of seconds above 0.")
        timeout = min(timeout, _LONGEST_TIMEOUT)
    if function is not None and command is not None:
        raise InputError("--function and --command each name the code to test. Give only one.")
    if command is not None:
        from lifecheck.methods.own_code.program import Program

        return Program(command, timeout)
    assert function is not None
    if timeout is None:
        return Function(function)
    from lifecheck.methods.own_code.timing import TimedFunction

    return TimedFunction(Function(function), timeout)


def input_names(inputs: Names) -> list[str]:
    """From a list, or from one text with commas."""
    listed = [inputs] if isinstance(inputs, str) else inputs or ()
    names = [name.strip() for some in listed for name in some.split(",") if name.strip()]
    if keys := [name for name in names if name in _KEYS]:
        raise InputError(f"--inputs {keys[0]}: the code is always given that. Name columns such as mx.")
    return list(dict.fromkeys(names))


def own_code_of(
    function: FunctionOrName | None,
    command: Command | None,
    inputs: Names,
    timeout: float | None,
    *,
    has_counts: bool,
    conflicting: Iterable[str] = (),
) -> OwnCode | None:
    """The method that these arguments name, if any. No code runs yet.

    `conflicting` are the flags that were given for one of lifecheck's own methods.
    """
    names = input_names(inputs)
    if function is None and command is None:
        if names or timeout is not None:
            flag = "--inputs" if names else "--timeout"
            raise InputError(f"{flag} is for your own code, and none is named. Add --function or --command.")
        return None
    for flag in conflicting:
        raise InputError(f"your own code is the method, so {flag} has no use. Leave it out.")
    code = _code(function, command, timeout)
    if not names and not has_counts:
        raise InputError(
            "say what your code starts from: published columns, as in --inputs mx; or counts, which --deaths "
            "and --population give to check and to extract."
        )
    return OwnCode(code, () if has_counts and set(names) == set(COUNTS) else names)


def _as_on_trial(finding: Finding, strict: bool) -> Finding:
    if finding.code == "regeneration":
        case = "code-many" if finding.extent == "several-cells" else "code-one"
        return replace(finding, params={**finding.params, "case": case})
    return replace(finding, severity="error") if strict and finding.code == "code-unchecked" else finding


def audit_own_code(
    code: OwnCode,
    publication: Publication,
    names: Sequence[str] | None,
    *,
    in_place_of: Method | None = None,
    strict: bool,
    earlier: Iterable[Finding],
    paired: Paired,
) -> SourceResult:
    """Audit tables that the code has been tried on. `in_place_of` is a reference folder's own method.

    A misprint is one under any method, so the folder's errata hold at every level. Its settings, fitted inputs
    and recorded gaps are about its own method, and do not.
    """
    method = InPlaceOf(code, in_place_of, publication) if in_place_of else code
    errata = tuple(replace(one, levels=("any",)) if one.levels else one for one in publication.errata)
    on_trial = replace(
        publication, method=code.name, settings={}, table_settings={}, inputs={}, gaps=(), errata=errata
    )
    result = audit_publication(on_trial, names, method=method, strict=strict, earlier=earlier, paired=paired)
    return replace(result, findings=tuple(_as_on_trial(one, strict) for one in result.findings), method=None)
