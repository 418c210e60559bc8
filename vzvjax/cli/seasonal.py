"""`vzvjax seasonal fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vzvjax.cli import options
from vzvjax.cli.runner import run
from vzvjax.core.execution import Execution

if TYPE_CHECKING:
    from vzvjax.core.result import Result

app = typer.Typer(
    help="The seasonal model, for counts without ages.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Cases = Annotated[
    Path,
    typer.Argument(metavar="CASES", help="A table of date, varicella and perhaps zoster, monthly or weekly."),
]
Births = Annotated[
    Path, typer.Option("--births", metavar="FILE", help="A table of year, births and population.")
]
NoZoster = Annotated[bool, typer.Option("--no-zoster", help="Fit chickenpox alone.")]
Until = Annotated[
    str | None,
    typer.Option(
        "--until", metavar="DATE", help="The last year, month or day to fit. The rest scores the forecast."
    ),
]
Reporting = Annotated[str, typer.Option("--reporting", help="Of chickenpox: constant, or linear in time.")]
ZosterReporting = Annotated[str, typer.Option("--zoster-reporting", help="Of shingles: constant or linear.")]
Boosting = Annotated[
    bool, typer.Option("--boosting", help="Estimate how much chickenpox holds shingles back.")
]
Splines = Annotated[int, typer.Option("--splines", help="Periodic splines in each seasonal curve.")]
Profile = Annotated[
    list[str] | None,
    typer.Option("--profile", metavar="NAME", help="Give a parameter a 95% profile interval. Repeatable."),
]
ForecastYears = Annotated[int, typer.Option("--forecast-years", help="How far to forecast.")]
Starts = Annotated[int, typer.Option("--starts", help="Starting points of the search.")]
Particles = Annotated[int, typer.Option("--particles", help="Particles in iterated filtering.")]
Iterations = Annotated[int, typer.Option("--iterations", help="Iterations in each round of it.")]
KeepOutliers = Annotated[
    bool, typer.Option("--keep-outliers", help="Fit even the counts that lie far from their neighbours.")
]


@app.command("fit")
def fit(
    cases: Cases,
    births: Births,
    out: options.Out = Path("out/seasonal"),
    no_zoster: NoZoster = False,
    until: Until = None,
    reporting: Reporting = "constant",
    zoster_reporting: ZosterReporting = "linear",
    boosting: Boosting = False,
    splines: Splines = 6,
    fix: options.Fix = None,
    profile: Profile = None,
    forecast_years: ForecastYears = 2,
    starts: Starts = 4,
    particles: Particles = 1000,
    iterations: Iterations = 25,
    sheet: options.Sheet = None,
    columns: options.Columns = None,
    device: options.Device = "auto",
    scheduler: options.Scheduler = None,
    resume: options.Resume = False,
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
    no_report: options.NoReport = False,
    keep_outliers: KeepOutliers = False,
    where: options.Where = None,
    blanks: options.Blanks = None,
) -> None:
    """Fit the seasons of chickenpox and shingles to reported cases, and forecast them."""

    def analysis(execution: Execution) -> "Result":
        from vzvjax.analyses.seasonal.fit import fit_seasonal

        return fit_seasonal(
            options.table(cases, sheet, columns, where, blanks),
            births,
            zoster=not no_zoster,
            until=until,
            reporting=reporting,
            zoster_reporting=zoster_reporting,
            boosting=boosting,
            splines=splines,
            fixed=options.fixed_values(fix),
            profiles=profile or (),
            forecast_years=forecast_years,
            starts=starts,
            particles=particles,
            iterations=iterations,
            seed=seed,
            execution=execution,
            keep_outliers=keep_outliers,
        )

    run(analysis, out, quiet=quiet, no_report=no_report, device=device, scheduler=scheduler, resume=resume)
