"""`--command`: a program that reads the inputs of many tables from one CSV file, and writes one."""

from __future__ import annotations

import os
import shlex
import shutil
import sys
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from lifecheck.methods.own_code.exchange import (
    Outputs,
    Runs,
    UnusableOutputError,
    at_ages,
    failure,
    numbers_of,
    stacked,
)
from lifecheck.methods.own_code.processes import run_process, status_text
from lifecheck.reference.errors import InputError
from lifecheck.reference.storage import csv_text
from lifecheck.reference.table import Floats

_EXAMPLE = '"Rscript lt.R {input} {output}"'
_OF_A_SHELL = {"<", ">", ">>", "|", "&&", "||", ";"}


class _ExitError(Exception):
    """The program stopped on an error, and may have done so on any table of the batch."""


def split_command(command: str, backslash_escapes: bool = sys.platform != "win32") -> list[str]:
    """Words, which quotes may hold together. On Windows a backslash is part of a path."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    lexer.escape = "\\" if backslash_escapes else ""
    try:
        return list(lexer)
    except ValueError as error:
        raise InputError(f"--command {command}: {str(error).lower()}.") from None


def _texts(numbers: Floats) -> list[str]:
    """Every digit, and a missing or an infinite number as R, pandas and Julia all read it."""
    spelt = {"nan": "", "inf": "Inf"}
    return [spelt.get(text, text) for text in map(repr, numbers.ravel().tolist())]


def _input_lines(batch: Sequence[Runs]) -> Iterator[str]:
    """Each run is a `table` of its own, under a number: nothing that a file says reaches the program as text."""
    yield csv_text([["table", "age", "width", "sex", *batch[0].inputs]])
    numbers = count(1)
    for runs in batch:
        widths = _texts(runs.widths)
        rows = [f"{age},{width},{runs.sex}" for age, width in zip(runs.plain_ages, widths, strict=True)]
        leads = [
            f"{number},{row}" for _, number in zip(range(len(runs)), numbers, strict=False) for row in rows
        ]
        cells = zip(leads, *map(_texts, runs.inputs.values()), strict=True)
        yield "\n".join(map(",".join, cells)) + "\n"


def _read_output(path: Path) -> dict[str, Floats]:
    import pandas as pd

    try:
        frame = pd.read_csv(
            path, na_values=["."], skipinitialspace=True, encoding_errors="replace", low_memory=False
        )
    except (OSError, ValueError) as error:
        raise UnusableOutputError(f"wrote no CSV file to {{output}}: {str(error).strip()}") from None
    return numbers_of(frame, ("table", "age"))


class Program:
    """A command, started once for each batch of tables."""

    def __init__(self, command: str | Sequence[str | os.PathLike[str]], timeout: float | None) -> None:
        self.words = (
            split_command(command) if isinstance(command, str) else [os.fspath(word) for word in command]
        )
        self.name = command if isinstance(command, str) else shlex.join(self.words)
        self.timeout = timeout
        if of_shell := [word for word in self.words if word in _OF_A_SHELL]:
            raise InputError(
                f"--command {self.name}: no shell runs it, so {of_shell[0]} means nothing. "
                f"Let the program open the files, as in {_EXAMPLE}."
            )
        for file in ("{input}", "{output}"):
            if not any(file in word for word in self.words[1:]):
                raise InputError(f"--command {self.name}: it must have {file}, as in {_EXAMPLE}.")

    @property
    def title(self) -> str:
        return f"the command `{self.name}`"

    def run(self, batch: Sequence[Runs]) -> list[Outputs]:
        try:
            return self._start(batch)
        except _ExitError as error:
            tables, problem = self._narrowed(batch, error)
            raise self._failure(tables, problem) from None

    def _failure(self, batch: Sequence[Runs], problem: object) -> InputError:
        return failure([runs.table for runs in batch], self.title, problem)

    def _narrowed(self, batch: Sequence[Runs], error: _ExitError) -> tuple[Sequence[Runs], _ExitError]:
        """The first table on which it stops, by halving. Most faults show on the very first."""
        cut = 1
        while len(batch) > 1:
            for part in (batch[:cut], batch[cut:]):
                try:
                    self._start(part)
                except _ExitError as narrower:
                    batch, error = part, narrower
                    break
            else:
                break
            cut = len(batch) // 2
        return batch, error

    def _start(self, batch: Sequence[Runs]) -> list[Outputs]:
        with TemporaryDirectory(prefix="lifecheck-", ignore_cleanup_errors=True) as folder:
            given, made = Path(folder, "input.csv"), Path(folder, "output.csv")
            with given.open("w", encoding="utf-8", newline="") as file:
                file.writelines(_input_lines(batch))
            program, *arguments = (
                word.replace("{input}", str(given)).replace("{output}", str(made)) for word in self.words
            )
            try:
                ending = run_process(
                    [shutil.which(program) or program, *arguments], Path(folder, "log"), self.timeout
                )
            except OSError as error:
                raise InputError(
                    f"--command {self.name}: {program} cannot be started: {error.strerror}."
                ) from None
            if ending.status is None:
                raise self._failure(
                    batch, f"ran past --timeout {self.timeout:g}, and was stopped. {ending.quoted}"
                )
            if ending.status:
                raise _ExitError(f"{status_text(ending.status)}. {ending.quoted}")
            if not made.exists():
                raise self._failure(batch, f"wrote nothing to {{output}}. {ending.quoted}")
            try:
                output = _read_output(made)
            except UnusableOutputError as problem:
                raise self._failure(batch, problem) from None
        return list(self._by_table(batch, output))

    def _by_table(self, batch: Sequence[Runs], output: dict[str, Floats]) -> Iterator[Outputs]:
        order = np.argsort(output["table"], kind="stable")
        output = {name: column[order] for name, column in output.items()}
        numbers = count(1)

        def next_run(ages: Floats) -> dict[str, Floats]:
            number = next(numbers)
            rows = slice(output["table"].searchsorted(number), output["table"].searchsorted(number, "right"))
            if rows.start == rows.stop:
                raise UnusableOutputError(
                    f"gave no rows with {number} in the column table. It must make a life table for each "
                    "number in that column of its input."
                )
            return at_ages({name: column[rows] for name, column in output.items()}, ages)

        for runs in batch:
            try:
                yield stacked([next_run(runs.ages) for _ in range(len(runs))])
            except UnusableOutputError as problem:
                raise self._failure([runs], problem) from None
