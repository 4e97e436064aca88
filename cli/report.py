"""`--report` and the options that go with it."""

import shlex
import sys
from collections.abc import Callable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifecheck.methods import flags

if TYPE_CHECKING:
    from lifecheck.api import Audit, Diff


class Language(StrEnum):
    en = "en"
    fr = "fr"


File = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Also write a report to sign.")
]
Title = Annotated[
    str, typer.Option("--title", metavar="TEXT", help="The report's title.", show_default=False)
]
Meta = Annotated[
    list[str] | None, typer.Option("--meta", metavar="KEY=VALUE", help="A line for the report's first page.")
]
Lang = Annotated[Language, typer.Option("--lang", help="The report's language.")]


def _command(arguments: Sequence[str]) -> str:
    """The command as typed, but for the report's own path, which must not change the report's bytes."""
    words = [
        part
        for word in arguments
        for part in (word.split("=", 1) if word.startswith("--report=") else [word])
    ]
    shown = [
        "audit.html" if before == "--report" else word
        for before, word in zip(["", *words], words, strict=False)
    ]
    return shlex.join(["lifecheck", *shown])


def reporter(
    context: typer.Context, file: Path | None, title: str, meta: Sequence[str] | None, lang: Language
) -> Callable[["Audit | Diff"], None]:
    """Refuses a bad path now, before the work. The function that it returns writes the report, if one is wanted."""
    from lifecheck.api.reporting import refuse_unwritable, write_report

    lines = flags.pairs("--meta", meta, "KEY=VALUE")
    if file is None:
        if title or lines or lang != Language.en:
            raise flags.refusal("--title, --meta and --lang shape a report. Add --report audit.html.")
        return lambda result: None
    refuse_unwritable(file)

    def write(result: "Audit | Diff") -> None:
        write_report(result, file, title=title, meta=lines, lang=lang.value, command=_command(context.obj))
        print(f"Wrote the report {file}", file=sys.stderr)

    return write
