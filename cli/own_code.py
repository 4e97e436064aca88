"""The options that put a user's own code under test, in `check` and `verify`."""

import sys
from contextlib import AbstractContextManager, redirect_stdout
from typing import Annotated

import typer

Function = Annotated[
    str | None,
    typer.Option("--function", metavar="FILE.py:NAME", help="Test your own Python function, or MODULE:NAME."),
]
Command = Annotated[
    str | None,
    typer.Option("--command", metavar="TEXT", help='Test your own program: "Rscript lt.R {input} {output}".'),
]
Inputs = Annotated[
    list[str] | None,
    typer.Option("--inputs", metavar="COLUMNS", help="The published columns that your code starts from."),
]
Timeout = Annotated[
    float | None,
    typer.Option("--timeout", metavar="SECONDS", help="Stop a call or a run of your code after so long."),
]


def prints_aside() -> AbstractContextManager[object]:
    """What a function prints goes to standard error, or it would spoil a result in JSON."""
    return redirect_stdout(sys.stderr)
