"""`vzvjax fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vzvjax.cli import model_options as model
from vzvjax.cli import options
from vzvjax.cli.runner import run
from vzvjax.core.execution import Execution

if TYPE_CHECKING:
    from vzvjax.core.result import Result

Smoothing = Annotated[
    str, typer.Option("--smoothing", metavar="WEIGHT", help="Penalise rough splines: auto, none or a weight.")
]
Bootstrap = Annotated[
    int, typer.Option("--bootstrap", metavar="N", help="Resample the data N times, for 95% intervals.")
]


@model.flags()
def command(
    zoster: model.Zoster = None,
    out: options.Out = Path("out/fit"),
    foi: model.Foi = None,
    smoothing: Smoothing = "none",
    bootstrap: Bootstrap = 0,
    starts: model.Starts = 8,
    serology: model.Serology = None,
    country: model.Country = None,
    population: model.PopulationFile = None,
    contacts: model.ContactFiles = None,
    sheet: options.Sheet = None,
    columns: options.Columns = None,
    where: options.Where = None,
    device: options.Device = "auto",
    scheduler: options.Scheduler = None,
    resume: options.Resume = False,
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
    no_report: options.NoReport = False,
    **model_options: Any,
) -> None:
    """Estimate waning, boosting and reactivation from zoster counts, by maximum likelihood."""

    def analysis(execution: Execution) -> "Result":
        from vzvjax.analyses.reactivation.fit import fit

        return fit(
            model.zoster_table(zoster, sheet, columns, where),
            foi,
            serology=serology,
            population=model.optional_population(population, contacts, country),
            smoothing=smoothing,
            bootstrap=bootstrap,
            starts=starts,
            seed=seed,
            execution=execution,
            **model_options,
        )

    run(analysis, out, quiet=quiet, no_report=no_report, device=device, scheduler=scheduler, resume=resume)
