"""For each method, the only code that knows both printed columns and recipe arguments."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from lifecheck.reference.errors import InputError

if TYPE_CHECKING:
    from lifecheck.audit.protocol import Method

METHOD_NAMES = ("table", "statcan-2006", "statcan-current", "bourbeau-1997", "un-1982")


def find_method(name: str, where: str = "") -> Method:
    if name not in METHOD_NAMES:
        raise InputError(f"{where}there is no method {name!r}. The methods are {', '.join(METHOD_NAMES)}.")
    method: Method = import_module(f"{__name__}.{name.replace('-', '_')}.checking").METHOD
    return method
