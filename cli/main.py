"""The `lifecheck` command. It exits 0 if nothing failed, 1 if a check failed, 2 if the input was unusable."""

import gc
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Annotated

import typer

from lifecheck.cli import audits, changes, output, tables
from lifecheck.cli.streams import OutputError, whole_streams
from lifecheck.methods import METHOD_NAMES

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
build = typer.Typer(no_args_is_help=True, rich_markup_mode=None)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"lifecheck {version('lifecheck')}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def lifecheck(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """\b
    Published references?  lifecheck verify
    Your own file?         lifecheck check FILE
    What changed?          lifecheck diff OLD NEW

    Checks, digit by digit, that a life table follows from its method. Exit status: 0 nothing failed,
    1 a check failed, 2 the input could not be used.
    """


@build.callback()
def _build() -> None:
    """Make a life table from counts, rates or a model.

    Example: lifecheck build un-1982 --pattern latin-american --sex male --e0 35
    """


app.command()(audits.verify)
app.command()(audits.check)
app.command()(changes.diff)
app.command()(changes.approve)
app.command()(tables.extract)
app.command()(tables.show)
app.command()(tables.fit_inputs)
app.command()(tables.explain)
app.add_typer(build, name="build")
for name in METHOD_NAMES:
    build.command(name)(import_module(f"lifecheck.methods.{name.replace('-', '_')}.command").command)


def main(arguments: Sequence[str] | None = None) -> None:
    # Python's default looks for cycles every few hundred objects, and a page of a PDF makes thousands.
    gc.set_threshold(50_000)
    with whole_streams():
        try:
            app(arguments, prog_name="lifecheck", obj=sys.argv[1:] if arguments is None else arguments)
        except Exception as error:
            # Python would exit 1, which a script would take for a failed check.
            with suppress(OutputError):
                output.print_error(error)
            sys.exit(2)
