"""`--function`: a Python function that is called with one table's DataFrame at a time."""

from __future__ import annotations

import importlib
import os
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from lifecheck.methods.own_code.exchange import (
    Outputs,
    Runs,
    UnusableOutputError,
    at_ages,
    failure,
    listed,
    numbers_of,
    stacked,
)
from lifecheck.reference.errors import InputError
from lifecheck.reference.table import Floats

if TYPE_CHECKING:
    import pandas as pd

TableFunction: TypeAlias = "Callable[[pd.DataFrame], Any]"
_FILE_MODULE = "lifecheck_user_code"
"""The name under which a file is loaded. Its own could hide a library."""


def _described(error: BaseException, file: str) -> str:
    """The exception, and the last line of the user's own file that led to it."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    where = f" at line {frames[-1].lineno} of {Path(file).name}" if frames else ""
    return f"{type(error).__name__}{where}: {str(error).rstrip('.') or 'no message'}."


def _from_file(path: Path) -> ModuleType:
    """Compiled afresh: a cached copy could miss an edit made within the same second."""
    module = sys.modules[_FILE_MODULE] = ModuleType(_FILE_MODULE)
    module.__file__ = str(path)
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    return module


def _columns_of(result: object) -> dict[str, Floats]:
    import pandas as pd

    if isinstance(result, Mapping):
        try:
            result = pd.DataFrame(dict(result))
        except ValueError as error:
            raise UnusableOutputError(f"returned columns that make no table: {error}.") from None
    if not isinstance(result, pd.DataFrame):
        kind = "None" if result is None else f"a {type(result).__name__}"
        raise UnusableOutputError(f"returned {kind}. It must return a DataFrame, or a dict of columns.")
    if result.index.name == "age" and "age" not in result.columns:
        result = result.reset_index()
    return numbers_of(result, ("age",))


class Function:
    """A callable, or one that is named as `FILE.py:NAME` or `MODULE:NAME`. It runs in this process."""

    def __init__(self, function: TableFunction | str) -> None:
        self.given = function
        self._models: dict[object, pd.DataFrame] = {}
        self.before_call: Callable[[str], None] = lambda table: None
        """For whoever keeps the time."""
        if callable(function):
            self.name = getattr(function, "__name__", type(function).__name__)
            return
        self.name = str(function)
        self.source, _, self.attribute = self.name.rpartition(":")
        if not self.source or not all(part.isidentifier() for part in self.attribute.split(".")):
            raise InputError(
                f"--function {function}: write FILE.py:NAME or MODULE:NAME, as in lt.py:life_table."
            )

    @cached_property
    def _file(self) -> Path | None:
        if callable(self.given):
            return None
        if not self.source.endswith(".py") and all(map(str.isidentifier, self.source.split("."))):
            return None
        if not os.path.isfile(self.source):  # noqa: PTH113 (Path.is_file raises on a name too long)
            raise InputError(f"--function {self.name}: there is no file {self.source}.")
        return Path(self.source).resolve()

    @contextmanager
    def _surroundings(self) -> Iterator[None]:
        """It can import its neighbours, as when Python runs it. Our own paths survive its change of folder."""
        added = [] if callable(self.given) else [str(self._file.parent if self._file else Path.cwd())]
        sys.path[:0] = added
        try:
            with chdir(Path.cwd()):
                yield
        finally:
            for folder in set(added) & set(sys.path):
                sys.path.remove(folder)

    @cached_property
    def _callable(self) -> TableFunction:
        if callable(self.given):
            return self.given
        try:
            module = _from_file(self._file) if self._file else importlib.import_module(self.source)
        except (Exception, SystemExit) as error:
            raise InputError(
                f"--function {self.name}: loading {self.source} raised {_described(error, str(self._file))}"
            ) from error
        found: Any = module
        for name in self.attribute.split("."):
            found = getattr(found, name, None)
        if not callable(found):
            own = [
                name
                for name, one in vars(module).items()
                if getattr(one, "__module__", "") == module.__name__
            ]
            raise InputError(
                f"--function {self.name}: {self.source} has no function {self.attribute}. It defines {listed(own)}."
            )
        return found  # type: ignore[no-any-return]

    @property
    def title(self) -> str:
        return f"the function {self.name}"

    def failure(self, table: str, problem: object) -> InputError:
        return failure([table], self.title, problem)

    def run(self, batch: Sequence[Runs]) -> list[Outputs]:
        with self._surroundings():
            self.before_call(batch[0].table)
            function = self._callable
            return [self._outputs(function, runs) for runs in batch]

    def _frames(self, runs: Runs) -> Iterator[pd.DataFrame]:
        """Each is a copy, so the function may write into it. That is far quicker than making a frame."""
        import pandas as pd

        shape = (runs.ages.tobytes(), runs.widths.tobytes(), runs.sex, *runs.inputs)
        if shape not in self._models:
            keys = {"age": runs.plain_ages, "width": runs.widths, "sex": runs.sex}
            self._models[shape] = pd.DataFrame(keys | dict.fromkeys(runs.inputs, np.nan))
        model = self._models[shape]
        first_input = model.shape[1] - len(runs.inputs)
        for inputs in zip(*runs.inputs.values(), strict=True):
            for column, values in enumerate(inputs, first_input):
                model.isetitem(column, values)
            yield model.copy()

    def _outputs(self, function: TableFunction, runs: Runs) -> Outputs:
        made = []
        try:
            for run, frame in enumerate(self._frames(runs)):
                self.before_call(runs.table)
                made.append(at_ages(_columns_of(self._call(function, frame, runs, run)), runs.ages))
            return stacked(made)
        except UnusableOutputError as problem:
            raise self.failure(runs.table, problem) from None

    def _call(self, function: TableFunction, frame: pd.DataFrame, runs: Runs, run: int) -> object:
        try:
            return function(frame)
        except (Exception, SystemExit) as error:
            file = getattr(getattr(function, "__code__", None), "co_filename", "")
            moved = ", with the inputs moved within their rounding" if run else ""
            given = f"It was given the columns age, width, sex, {listed(runs.inputs)}{moved}."
            raise self.failure(runs.table, f"raised {_described(error, file)} {given}") from error
