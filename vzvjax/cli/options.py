"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vzvjax.core.errors import InputError

if TYPE_CHECKING:
    from vzvjax.io.tables.table import Table

StudyFile = Annotated[
    Path, typer.Argument(metavar="STUDY.toml", help="`vzvjax init` writes one to start from.")
]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
ByAge = Annotated[bool, typer.Option("--by-age", help="Also write by_age.csv.")]
Seed = Annotated[
    int, typer.Option("--seed", min=0, max=2**32 - 1, help="The same seed gives the same numbers.")
]
Quiet = Annotated[bool, typer.Option("--quiet", help="Print nothing but errors.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]
Device = Annotated[str, typer.Option("--device", help="cpu, gpu, or auto for a GPU where JAX has one.")]
Resume = Annotated[
    bool, typer.Option("--resume", help="Go on from the chunks that an interrupted run saved.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Spread the work over a Dask cluster.")
]
Fix = Annotated[
    list[str] | None, typer.Option("--fix", metavar="NAME=VALUE", help="Hold a parameter. Repeatable.")
]
Sheet = Annotated[str | None, typer.Option("--sheet", help="The sheet to read, if the table is a workbook.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="NAME=HEADER", help="Read one of our columns from your header. Repeatable."
    ),
]
Where = Annotated[
    list[str] | None,
    typer.Option(
        "--where",
        metavar="HEADER=VALUE",
        help="Read only the rows with this value, as in country=Japan or year=2015..2019. Repeatable.",
    ),
]
Blanks = Annotated[
    str | None, typer.Option("--blanks", metavar="zero|missing", help="What an empty count or a dash means.")
]


def table(
    path: Path,
    sheet: str | None,
    columns: list[str] | None,
    where: list[str] | None = None,
    blanks: str | None = None,
) -> "Table":
    """The input table that `--sheet`, `--column`, `--where` and `--blanks` describe."""
    from vzvjax.io.tables.table import Table

    return Table(
        path,
        sheet=sheet,
        columns=_pairs("--column", columns, "our name and your header", "age=Leeftijd"),
        where=_pairs("--where", where, "a header and a value", "country=Japan"),
        blanks=blanks,
    )


def _pairs(flag: str, pairs: list[str] | None, needed: str, example: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for pair in pairs or ():
        name, _, value = pair.partition("=")
        if not value:
            raise InputError(f"{flag} {pair} needs {needed}, as in {flag} {example}.")
        if values.setdefault(name.strip(), value) != value:
            raise InputError(f"{flag} names '{name}' twice. Give it once.")
    return values


def fixed_values(pairs: list[str] | None) -> dict[str, float]:
    """What `--fix` holds."""
    values = {}
    for pair in pairs or ():
        name, _, value = pair.partition("=")
        try:
            values[name.strip()] = float(value)
        except ValueError:
            raise InputError(f"--fix {pair} needs a name and a number, as in --fix NAME=0.5.") from None
    return values


def whole_numbers(flag: str, text: str, example: str) -> list[int]:
    try:
        return [int(number) for number in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(
            f"{flag} is '{text}', but it must be whole numbers, as in {flag} {example}."
        ) from None
