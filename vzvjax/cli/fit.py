"""`vzvjax fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vzvjax.cli import model_options as model
from vzvjax.cli import options
from vzvjax.cli.runner import run, table
from vzvjax.core.execution import Execution

if TYPE_CHECKING:
    from vzvjax.core.result import Result

Smoothing = Annotated[
    str, typer.Option("--smoothing", metavar="WEIGHT", help="Penalise rough splines: auto, none or a weight.")
]
Bootstrap = Annotated[
    int, typer.Option("--bootstrap", metavar="N", help="Resample the data N times, for 95% intervals.")
]


def command(
    zoster: model.Zoster,
    out: options.Out = Path("out/fit"),
    foi: model.Foi = None,
    waning: model.Waning = "constant",
    endogenous: model.Endogenous = "none",
    exogenous: model.Exogenous = "constant",
    reactivation: model.Reactivation = "spline",
    intervals: model.Intervals = 6,
    link: model.Link = "log",
    smoothing: Smoothing = "none",
    solver: model.Solver = "exact",
    cycles: model.Cycles = 5,
    recurrent: model.Recurrent = False,
    ascertainment: model.Ascertainment = 1.0,
    likelihood: model.Likelihood = "poisson",
    bootstrap: Bootstrap = 0,
    starts: model.Starts = 8,
    serology: model.Serology = None,
    country: model.Country = None,
    population: model.PopulationFile = None,
    contacts: model.ContactFiles = None,
    sheet: options.Sheet = None,
    columns: options.Columns = None,
    device: options.Device = "auto",
    scheduler: options.Scheduler = None,
    resume: options.Resume = False,
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
    no_report: options.NoReport = False,
) -> None:
    """Estimate waning, boosting and reactivation from zoster counts, by maximum likelihood."""

    def analysis(execution: Execution) -> "Result":
        from vzvjax.analyses.reactivation.fit import fit

        return fit(
            table(zoster, sheet, columns),
            foi,
            serology=serology,
            population=model.optional_population(population, contacts, country),
            waning=waning,
            endogenous=endogenous,
            exogenous=exogenous,
            reactivation=reactivation,
            intervals=intervals,
            link=link,
            smoothing=smoothing,
            solver=solver,
            cycles=cycles,
            recurrent=recurrent,
            ascertainment=ascertainment,
            likelihood=likelihood,
            bootstrap=bootstrap,
            starts=starts,
            seed=seed,
            execution=execution,
        )

    run(analysis, out, quiet=quiet, no_report=no_report, device=device, scheduler=scheduler, resume=resume)
