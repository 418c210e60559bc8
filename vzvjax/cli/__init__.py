"""The `vzvjax` command: argument parsing and progress only. Commands import their work when run."""

from typing import Annotated

import typer

from vzvjax.cli import (
    agents,
    calibrate,
    check,
    compare,
    contacts,
    demo,
    explore,
    fit,
    foi,
    init,
    optimize,
    project,
    sample,
    seasonal,
    sensitivity,
)
from vzvjax.cli.process import one_command
from vzvjax.core.version import __version__

app = typer.Typer(
    help="What will a vaccination programme do to chickenpox and shingles, and how sure can we be?",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for _module in (
    demo,
    init,
    check,
    contacts,
    foi,
    fit,
    sample,
    compare,
    calibrate,
    project,
    optimize,
    sensitivity,
    explore,
):
    app.command(_module.__name__.rpartition(".")[2])(_module.command)
app.add_typer(seasonal.app, name="seasonal")
app.add_typer(agents.app, name="agents")


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"vzvjax {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None: ...


def main() -> None:
    with one_command():
        app(prog_name="vzvjax")
