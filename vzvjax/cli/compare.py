"""`vzvjax compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vzvjax.analyses.reactivation.options import RATES
from vzvjax.cli import model_options as model
from vzvjax.cli import options
from vzvjax.cli.runner import run
from vzvjax.core.execution import Execution

if TYPE_CHECKING:
    from vzvjax.core.result import Result

Intervals = Annotated[
    str, typer.Option("--intervals", metavar="N,N", help="Spline intervals to try, such as 4,5,6,7.")
]
NoExogenous = Annotated[
    bool, typer.Option("--no-exogenous", help="Also fit every model without exogenous boosting.")
]
Theories = Annotated[
    list[str] | None,
    typer.Option(
        "--immunity",
        metavar="NAME",
        help="Theories to rank: temporary (the default), partial, progressive, or all. Repeatable.",
    ),
]
Variants = Annotated[
    str | None,
    typer.Option(
        "--variants",
        metavar="V,V",
        help='Such as "6,6*". By default all nine for one theory, and 6* for several.',
    ),
]
Loo = Annotated[
    bool | None,
    typer.Option(
        "--loo/--no-loo",
        help="Sample each theory for its leave-one-out score. By default, if there are several.",
    ),
]
Recurrent = Annotated[bool, typer.Option("--recurrent", help="Also fit every model with recurrent zoster.")]


@model.flags(without=RATES)
def command(
    zoster: model.Zoster = None,
    out: options.Out = Path("out/compare"),
    foi: model.Foi = None,
    intervals: Intervals = "6",
    no_exogenous: NoExogenous = False,
    recurrent: Recurrent = False,
    starts: model.Starts = 8,
    serology: model.Serology = None,
    country: model.Country = None,
    population: model.PopulationFile = None,
    contacts: model.ContactFiles = None,
    sheet: options.Sheet = None,
    columns: options.Columns = None,
    where: options.Where = None,
    device: options.Device = "auto",
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
    no_report: options.NoReport = False,
    immunity: Theories = None,
    variants: Variants = None,
    loo: Loo = None,
    **model_options: Any,
) -> None:
    """Rank forms of the reactivation model, and theories of immunity, by how well they fit."""

    def analysis(execution: Execution) -> "Result":
        counts = options.whole_numbers("--intervals", intervals, "4,5,6,7")
        from vzvjax.analyses.reactivation.compare import compare

        return compare(
            model.zoster_table(zoster, sheet, columns, where),
            foi,
            serology=serology,
            population=model.optional_population(population, contacts, country),
            intervals=counts,
            no_exogenous=no_exogenous,
            recurrent=recurrent,
            starts=starts,
            seed=seed,
            execution=execution,
            immunity=immunity or "temporary",
            variants=variants,
            loo=loo,
            **model_options,
        )

    run(analysis, out, quiet=quiet, no_report=no_report, device=device)
