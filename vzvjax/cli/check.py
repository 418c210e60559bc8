"""`vzvjax check`."""

from pathlib import Path
from typing import Annotated

import typer

from vzvjax.cli import options
from vzvjax.cli.runner import exit_codes
from vzvjax.core.errors import InputError

File = Annotated[
    Path, typer.Argument(metavar="FILE", help="Any input table, or a study file ending in .toml.")
]
Kind = Annotated[
    str | None,
    typer.Option(
        "--as",
        metavar="KIND",
        help="What the table is, such as serology, zoster, population, contacts or cases.",
    ),
]
Country = Annotated[
    str | None,
    typer.Option("--country", metavar="NAME", help="The country to check the table's scale against."),
]


def command(
    file: File,
    kind: Kind = None,
    country: Country = None,
    sheet: options.Sheet = None,
    columns: options.Columns = None,
    where: options.Where = None,
    blanks: options.Blanks = None,
) -> None:
    """Print how a table or a study is understood, without fitting anything."""
    with exit_codes():
        if file.suffix.lower() == ".toml":
            from vzvjax.analyses.check.study import check_study

            if any((kind, country, sheet, columns, where, blanks)):
                raise InputError("A study is checked as it is written. These options are for a table.")
            reading = check_study(file)
        else:
            from vzvjax.analyses.check.table import check_table

            reading = check_table(options.table(file, sheet, columns, where, blanks), kind, country)
        for line in reading.figures:
            typer.echo(line)
        for note in reading.notes:
            typer.echo(f"Warning: {note}", err=True)
