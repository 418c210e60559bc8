"""Options of the commands that fit the reactivation model."""

import inspect
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vzvjax.analyses.reactivation.declarations import Function, Option, declared, with_keywords
from vzvjax.analyses.reactivation.evidence.options import NO_COUNTS, EvidenceOptions
from vzvjax.analyses.reactivation.options import ModelOptions
from vzvjax.cli.options import table
from vzvjax.core.errors import InputError

if TYPE_CHECKING:
    from vzvjax.core.population import Population
    from vzvjax.io.tables.table import Table

Zoster = Annotated[
    Path | None, typer.Argument(metavar="ZOSTER", help="A table of age, cases and person_years.")
]
Foi = Annotated[
    Path | None,
    typer.Option(
        "--foi",
        metavar="FILE_OR_DIR",
        help="The folder that `vzvjax foi` wrote, or a table of age and force_of_infection.",
    ),
]
Serology = Annotated[
    Path | None,
    typer.Option(
        "--serology", metavar="FILE", help="In place of --foi: fit this serology jointly. Needs contacts."
    ),
]
Starts = Annotated[int, typer.Option("--starts", help="Scattered starting points for each model.")]
Country = Annotated[
    str | None,
    typer.Option("--country", metavar="NAME", help="Built-in ages and contacts, by name or ISO code."),
]
PopulationFile = Annotated[
    Path | None,
    typer.Option(
        "--population", metavar="FILE", help="A table of age and population, to weight ages in a band."
    ),
]
ContactFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--contacts", metavar="FILE", help="A contact matrix for --serology. Repeat it for a q each."
    ),
]


def flags(without: Collection[str] = ()) -> Callable[[Function], Function]:
    """Give a command a flag for each of the model's options, which it receives as `**model_options`."""
    return lambda command: with_keywords(
        command, list(map(_flag, declared([ModelOptions, EvidenceOptions], without)))
    )


def _flag(option: Option) -> inspect.Parameter:
    meaning, metavar, repeatable = option.help
    flag = typer.Option(f"--{option.name.replace('_', '-')}", help=meaning, metavar=metavar)
    # The analyses take as text whatever has no plain type of its own.
    kind: object = option.kind if option.kind in (int, float, bool, float | None) else str | None
    return option.keyword(Annotated[list[str] | None if repeatable else kind, flag])


def zoster_table(
    path: Path | None, sheet: str | None, columns: list[str] | None, where: list[str] | None
) -> "Table":
    """The counts. Their argument is optional only so that a household study without them is told why."""
    if path is None:
        raise InputError(NO_COUNTS)
    return table(path, sheet, columns, where)


def optional_population(
    population: Path | None, contacts: list[Path] | None, country: str | None
) -> "Population | None":
    if population is None and not contacts and country is None:
        return None
    from vzvjax.io.inputs.population import read_population

    return read_population(population, contacts or (), country=country)
