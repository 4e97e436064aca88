"""A program written against a release keeps working: all that its `surface.txt` lists is still offered.

A line is a public name, a parameter with its position, a flag, a name that `explain` knows, or a JSON field.
Never edit a `surface.txt`: when this fails, put back what went.
"""

import importlib
import inspect
import json
import re
from pathlib import Path

import pytest
from typer.main import get_command

from lifecheck.cli.main import app

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.txt"))
PYTHON_LINE = re.compile(
    r"(?P<module>[\w.]+)\.(?P<name>\w+)(\((?P<parameter>\w+)\)( at (?P<place>\d+))?(?P<optional> optional)?)?"
)
JSON_RUNS = (
    "verify with-erratum with-fitted-inputs",
    "check approved/old.csv",
    "diff approved/old.csv approved/new.csv --approvals approved/approvals.toml",
)

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def promised(release, *openings):
    lines = [line for line in (release / "surface.txt").read_text().splitlines() if line.startswith(openings)]
    assert lines
    return lines


def python_offers(line):
    wanted = PYTHON_LINE.fullmatch(line)
    module = importlib.import_module(f"lifecheck.{wanted['module']}")
    if wanted["name"] not in module.__all__:
        return False
    thing = getattr(module, wanted["name"])
    if not wanted["parameter"]:
        return True
    parameters = inspect.signature(thing).parameters
    if (parameter := parameters.get(wanted["parameter"])) is None:
        return False
    by_position = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
    if wanted["place"] and not (
        by_position and list(parameters).index(parameter.name) == int(wanted["place"])
    ):
        return False
    return not wanted["optional"] or parameter.default is not parameter.empty


def flags(command, name="lifecheck", parent=None):
    context = command.context_class(command, parent=parent, info_name=name, **command.context_settings)
    for parameter in command.get_params(context):
        for flag in (*parameter.opts, *parameter.secondary_opts):
            yield f"{name} {flag}"
    for below in command.list_commands(context) if hasattr(command, "list_commands") else ():
        yield from flags(command.get_command(context, below), f"{name} {below}", context)


def fields(value, path):
    if isinstance(value, list):
        for one in value:
            yield from fields(one, path)
    elif isinstance(value, dict):
        for key, one in value.items():
            yield f"{path}.{key}"
            yield from fields(one, f"{path}.{key}")


def test_every_line_is_of_a_kind_that_is_tested_here(release):
    assert promised(release, "") == promised(release, "api.", "engine.", "lifecheck ", "explain ", "json ")


def test_python_names_and_parameters_stay(release):
    assert [line for line in promised(release, "api.", "engine.") if not python_offers(line)] == []


def test_commands_and_flags_stay(release):
    assert set(promised(release, "lifecheck ")) - set(flags(get_command(app))) == set()


def test_codes_and_methods_stay(release, lifecheck):
    listed = {f"explain {name}" for name in re.findall(r"^  (\S+)  ", lifecheck("explain").out, re.MULTILINE)}
    assert set(promised(release, "explain ")) - listed == set()


def test_json_fields_stay(release, lifecheck, monkeypatch):
    monkeypatch.chdir(release)
    given = set()
    for run in map(str.split, JSON_RUNS):
        given.update(fields(json.loads(lifecheck(*run, "--format", "json").out), f"json {run[0]}"))
    assert set(promised(release, "json ")) - given == set()
