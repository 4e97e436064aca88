"""The examples in the engine's docstrings are true."""

import doctest
import importlib
import pkgutil

import numpy as np
import pytest

from lifecheck import engine

NAMES = [found.name for found in pkgutil.walk_packages(engine.__path__, "lifecheck.engine.")]
MODULES = [
    module
    for module in map(importlib.import_module, NAMES)
    if any(test.examples for test in doctest.DocTestFinder().find(module))
]


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_the_examples_give_what_they_show(module):
    assert doctest.testmod(module, extraglobs={"np": np}).failed == 0
