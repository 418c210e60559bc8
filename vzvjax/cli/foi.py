"""`vzvjax foi`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vzvjax.cli import options
from vzvjax.cli.model_options import Country, optional_population
from vzvjax.cli.runner import run
from vzvjax.core.execution import Execution

if TYPE_CHECKING:
    from vzvjax.core.result import Result

Serology = Annotated[
    Path, typer.Argument(metavar="SEROLOGY", help="A table of age, positive and tested, or a row a person.")
]
Contacts = Annotated[
    list[Path] | None,
    typer.Option("--contacts", metavar="FILE", help="A contact matrix. Repeat it for a q each."),
]
Ages = Annotated[
    Path | None, typer.Option("--population", metavar="FILE", help="A table of age and population.")
]
Model = Annotated[
    str | None,
    typer.Option("--model", help="contacts, piecewise or spline. By default contacts, if there are any."),
]
Breaks = Annotated[
    str | None,
    typer.Option("--breaks", metavar="AGES", help="Where a piecewise rate changes. By default 5,10,20."),
]
SusceptibilityBreaks = Annotated[
    str | None,
    typer.Option(
        "--susceptibility-breaks",
        metavar="AGES",
        help="Ages at which the chance that a contact infects may change, such as 5. By default none.",
    ),
]
Bootstrap = Annotated[
    int, typer.Option("--bootstrap", metavar="N", help="Simulated surveys behind the intervals; 0 for none.")
]


def listed_ages(flag: str, text: str | None) -> list[int] | None:
    return None if text is None else options.whole_numbers(flag, text, "5,10,20")


def command(
    serology: Serology,
    out: options.Out = Path("out/foi"),
    country: Country = None,
    contacts: Contacts = None,
    population: Ages = None,
    model: Model = None,
    breaks: Breaks = None,
    bootstrap: Bootstrap = 500,
    sheet: options.Sheet = None,
    columns: options.Columns = None,
    device: options.Device = "auto",
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
    no_report: options.NoReport = False,
    susceptibility_breaks: SusceptibilityBreaks = None,
    where: options.Where = None,
) -> None:
    """Estimate the force of infection of chickenpox by age, and R0, from serology."""

    def analysis(execution: Execution) -> "Result":
        from vzvjax.analyses.foi.fit import fit_foi

        return fit_foi(
            options.table(serology, sheet, columns, where),
            optional_population(population, contacts, country),
            model=model,
            breaks=listed_ages("--breaks", breaks),
            susceptibility_breaks=listed_ages("--susceptibility-breaks", susceptibility_breaks),
            bootstrap=bootstrap,
            seed=seed,
            execution=execution,
        )

    run(analysis, out, quiet=quiet, no_report=no_report, device=device)
