"""`vzvjax compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vzvjax.cli import model_options as model
from vzvjax.cli import options
from vzvjax.cli.runner import run, table
from vzvjax.core.execution import Execution

if TYPE_CHECKING:
    from vzvjax.core.result import Result

Intervals = Annotated[
    str, typer.Option("--intervals", metavar="N,N", help="Spline intervals to try, such as 4,5,6,7.")
]
NoExogenous = Annotated[
    bool, typer.Option("--no-exogenous", help="Also fit every model without exogenous boosting.")
]
Recurrent = Annotated[bool, typer.Option("--recurrent", help="Also fit every model with recurrent zoster.")]


def command(
    zoster: model.Zoster,
    out: options.Out = Path("out/compare"),
    foi: model.Foi = None,
    intervals: Intervals = "6",
    no_exogenous: NoExogenous = False,
    recurrent: Recurrent = False,
    link: model.Link = "log",
    solver: model.Solver = "exact",
    cycles: model.Cycles = 5,
    ascertainment: model.Ascertainment = 1.0,
    likelihood: model.Likelihood = "poisson",
    starts: model.Starts = 8,
    serology: model.Serology = None,
    country: model.Country = None,
    population: model.PopulationFile = None,
    contacts: model.ContactFiles = None,
    sheet: options.Sheet = None,
    columns: options.Columns = None,
    device: options.Device = "auto",
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
    no_report: options.NoReport = False,
) -> None:
    """Rank the nine variants of the reactivation model by AIC and BIC."""

    def analysis(execution: Execution) -> "Result":
        counts = options.whole_numbers("--intervals", intervals, "4,5,6,7")
        from vzvjax.analyses.reactivation.compare import compare

        return compare(
            table(zoster, sheet, columns),
            foi,
            serology=serology,
            population=model.optional_population(population, contacts, country),
            intervals=counts,
            no_exogenous=no_exogenous,
            recurrent=recurrent,
            link=link,
            solver=solver,
            cycles=cycles,
            ascertainment=ascertainment,
            likelihood=likelihood,
            starts=starts,
            seed=seed,
            execution=execution,
        )

    run(analysis, out, quiet=quiet, no_report=no_report, device=device)
