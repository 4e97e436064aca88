"""The `lifecheck` command. It exits 0 if nothing failed, 1 if a check failed, 2 if the input was unusable."""

import gc
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from lifecheck.cli import audits, changes, identify, output, tables
from lifecheck.cli.streams import OutputError, whole_streams
from lifecheck.methods import find_command, method_names
from lifecheck.methods.flags import refusal

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


class _MethodCommands(TyperGroup):
    """The commands of `build`. Each is loaded only when it is run or listed."""

    def list_commands(self, ctx: object) -> list[str]:
        return method_names()

    def get_command(self, ctx: object, cmd_name: str) -> Any:
        """For the list in `--help`, where a method that is broken must hide no other."""
        try:
            return find_command(cmd_name)
        except Exception:
            return TyperCommand(cmd_name, help="Cannot be loaded. Run it to see why.")

    def resolve_command(self, ctx: object, args: list[str]) -> Any:
        name, *arguments = args
        if (command := find_command(name)) is None:
            raise refusal(f"the method {name} checks tables, and builds none.")
        return name, command, arguments


build = typer.Typer(cls=_MethodCommands, no_args_is_help=True, rich_markup_mode=None)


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
app.command()(identify.identify)
app.command()(tables.extract)
app.command()(tables.show)
app.command()(tables.fit_inputs)
app.command()(tables.explain)
app.add_typer(build, name="build")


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
