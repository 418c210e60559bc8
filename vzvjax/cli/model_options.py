"""Options of the commands that fit the reactivation model."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from vzvjax.core.population import Population


def _rate(flag: str, meaning: str, forms: str = "constant, spline, none") -> Any:
    return typer.Option(flag, metavar="FORM", help=f"{meaning}: {forms}, or a number at which it is held.")


Zoster = Annotated[Path, typer.Argument(metavar="ZOSTER", help="A table of age, cases and person_years.")]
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
Waning = Annotated[str, _rate("--waning", "Loss of immunity to zoster, a year", "constant, spline")]
Endogenous = Annotated[str, _rate("--endogenous", "Boosting without exposure, a year")]
Exogenous = Annotated[str, _rate("--exogenous", "The share of exposures that boost", "constant, none")]
Reactivation = Annotated[
    str, _rate("--reactivation", "Zoster once immunity is lost, a year", "constant, spline")
]
Intervals = Annotated[int, typer.Option("--intervals", help="Equal age intervals of each spline.")]
Solver = Annotated[
    str, typer.Option("--solver", help="exact, ode, or recursive (the paper's, which is biased).")
]
Link = Annotated[str, typer.Option("--link", help="Splines of the log of a rate, or of the rate (identity).")]
Recurrent = Annotated[bool, typer.Option("--recurrent", help="Let a person have zoster more than once.")]
Cycles = Annotated[
    int, typer.Option("--cycles", help="Losses of immunity that the recursive solver follows.")
]
Ascertainment = Annotated[
    float,
    typer.Option("--ascertainment", help="Recorded cases for each true one: 0.9 if a tenth are missed."),
]
Likelihood = Annotated[
    str, typer.Option("--likelihood", help="poisson, or negative-binomial for overdispersed counts.")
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


def optional_population(
    population: Path | None, contacts: list[Path] | None, country: str | None
) -> "Population | None":
    if population is None and not contacts and country is None:
        return None
    from vzvjax.io.inputs.population import read_population

    return read_population(population, contacts or (), country=country)
