"""The engine's public names can never change, so the manual lists them and this test holds them to it."""

import importlib
import pkgutil
import re
from pathlib import Path

from lifecheck import engine

PAGE = Path(__file__).parents[1] / "docs" / "engine.md"


def test_the_public_names_are_exactly_those_in_the_manual():
    listed = {}
    for module, names in re.findall(r"^\| `(engine[\w.]*)` \| (.*?) \|", PAGE.read_text("utf-8"), re.M):
        listed.setdefault(f"lifecheck.{module}", set()).update(re.findall(r"`(\w+)`", names))
    found = pkgutil.walk_packages(engine.__path__, "lifecheck.engine.")
    modules = [engine, *(importlib.import_module(one.name) for one in found)]
    exported = {
        module.__name__: {*module.__all__} & {*vars(module)}
        for module in modules
        if hasattr(module, "__all__")
    }
    assert exported == listed
