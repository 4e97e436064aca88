"""Options and progress that several commands share. Those of `build` too are in `methods/flags.py`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

Strict = Annotated[
    bool, typer.Option("--strict", help="Fail a table, or a row or column of one, that could not be checked.")
]
FailOn = Annotated[
    list[str] | None,
    typer.Option("--fail-on", metavar="CODE", help="Fail on warnings and notes whose code starts so."),
]
Ignore = Annotated[
    list[str] | None,
    typer.Option("--ignore", metavar="CODE", help="Only count warnings and notes whose code starts so."),
]
Jobs = Annotated[
    int | None, typer.Option("--jobs", min=1, help="Processes to use.", show_default="all cores")
]


_READING = ("columns", "scale", "decimals", "decimal_mark", "ragged", "encoding", "pages", "pictures")


def typed_options(context: typer.Context, *more: str) -> list[str]:
    """The reading options that the user gave, and those named in `more`, as words for the command in a hint."""
    words = []
    for option in (one for one in context.command.params if one.name in (*_READING, *more)):
        given = context.params[str(option.name)]
        for value in given if isinstance(given, list | tuple) else [given]:
            if value:
                words += [option.opts[0]] if value is True else [option.opts[0], str(value)]
    return words


@contextmanager
def progress(quiet_seconds: float = 2.0) -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal's standard error. In a log, a line now and then, once the work has proved long."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", visible=False)
            yield lambda what, done, total: bar.update(
                task, description=what.replace("[", "\\["), completed=done, total=total or None, visible=True
            )
        return
    from time import monotonic

    due = monotonic() + quiet_seconds

    def log(what: str, done: int, total: int) -> None:
        nonlocal due
        if monotonic() >= due:
            due = monotonic() + 5
            print(f"{what}: {done} of {total}", file=sys.stderr, flush=True)

    yield log
