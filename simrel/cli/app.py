"""The list of commands."""

from typing import Annotated

import typer

from simrel.cli import files, simulation, solving, studies
from simrel.version import __version__

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"simrel {__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def simrel(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Monte Carlo simulation of repairable systems. To begin: simrel example"""


for command in (
    simulation.run,
    simulation.trace,
    solving.solve,
    solving.validate,
    studies.compare,
    studies.sweep,
    studies.optimize,
    studies.importance,
    files.check,
    files.example,
    files.schema,
):
    app.command()(command)
