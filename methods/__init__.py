"""The registry of methods: ours, and those that other packages add in the entry-point group `lifecheck.methods`.

A method is a package that holds `checking.METHOD` and, if it has them, `command.command` and `messages.toml`.
Each part is loaded when it is first needed, so that `--help` is quick and a broken method stops no other.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib import import_module, util
from pathlib import Path
from typing import TYPE_CHECKING

from lifecheck.reference.errors import InputError
from lifecheck.reports import catalogue

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

    from lifecheck.audit.protocol import Method
    from lifecheck.reference.publication import Publication

METHOD_NAMES = ("table", "statcan-2006", "statcan-current", "bourbeau-1997", "un-1982", "hmd", "chiang")
"""Our own. Each has the folder of its name here."""
_GROUP, _MESSAGES = "lifecheck.methods", "messages.toml"
_OURS = {name: name.replace("-", "_") for name in METHOD_NAMES}

catalogue.FILES.extend(Path(__file__).parent / folder / _MESSAGES for folder in _OURS.values())


@cache
def _plug_ins() -> Mapping[str, list[EntryPoint]]:
    """By name. None can take the name of one of ours."""
    from importlib.metadata import entry_points

    found: dict[str, list[EntryPoint]] = {}
    for entry in sorted(entry_points(group=_GROUP), key=lambda entry: entry.name):
        if entry.name not in _OURS:
            found.setdefault(entry.name, []).append(entry)
    return found


def method_names() -> list[str]:
    """Ours, then those of other packages, whether or not they can be loaded."""
    return [*_OURS, *_plug_ins()]


@contextmanager
def _package_of(name: str, where: str = "") -> Iterator[str]:
    """The name of a method's package. Whatever goes wrong in another's, meanwhile, is an error that names it."""
    if name in _OURS:
        yield f"{__name__}.{_OURS[name]}"
        return
    if name not in _plug_ins():
        raise InputError(f"{where}there is no method {name!r}. The methods are {', '.join(method_names())}.")
    entries = _plug_ins()[name]
    owners = " and ".join(entry.dist.name if entry.dist else entry.value for entry in entries)
    if len(entries) > 1:
        raise InputError(f"{where}the packages {owners} each add a method {name}. Keep only one installed.")
    try:
        yield entries[0].module
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{where}the method {name}, of the package {owners}, cannot be loaded. "
            f"{type(error).__name__}: {str(error).rstrip('.')}. Mend that package, or uninstall it."
        ) from error


def find_method(name: str, where: str = "") -> Method:
    """Raises `InputError`, which starts with `where`, if there is no such method or it cannot be loaded."""
    from lifecheck.audit.protocol import Method
    from lifecheck.audit.settings import describe_settings

    with _package_of(name, where) as package:
        checking = import_module(f"{package}.checking")
        method = checking.METHOD
        if not isinstance(method, Method) or method.name != name or not method.summary:
            raise TypeError(
                f"{package}.checking.METHOD must be a Method with a summary and the name {name!r}"
            )
        describe_settings(name, method.all_settings_types)
        catalogue.add(Path(str(checking.__file__)).with_name(_MESSAGES))
    return method


def load_all() -> tuple[list[Method], list[str]]:
    """The methods that can be loaded, whose words are then in the catalogue; and the error of each other one."""
    methods, errors = [], []
    for name in method_names():
        try:
            methods.append(find_method(name))
        except InputError as error:
            errors.append(str(error))
    return methods, errors


def at_fault(error: Exception) -> str:
    """Whose code an unforeseen error passed through: another package's method, or else `lifecheck`."""
    from traceback import walk_tb

    modules = [f"{frame.f_globals.get('__name__')}." for frame, _ in walk_tb(error.__traceback__)]
    for name, (entry, *_) in _plug_ins().items():
        if any(module.startswith(f"{entry.module}.") for module in modules):
            return f"the method {name}"
    return "lifecheck"


def find_command(name: str) -> object | None:
    """`lifecheck build NAME` as Typer mounts it, if the method has one. Raises as `find_method` does."""
    import typer

    if name not in _OURS:
        find_method(name)  # Its tables' remarks need its words.
    with _package_of(name) as package:
        if util.find_spec(f"{package}.command") is None:
            return None
        app = typer.Typer(add_completion=False, rich_markup_mode=None)
        app.command(name)(import_module(f"{package}.command").command)
        return typer.main.get_command(app)


def method_of(publication: Publication) -> Method:
    """The method that a reference folder names."""
    from lifecheck.audit.regenerate import manifest_of

    return find_method(publication.method, manifest_of(publication))
