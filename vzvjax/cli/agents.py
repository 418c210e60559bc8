"""`vzvjax agents calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vzvjax.cli import options
from vzvjax.cli.foi import Ages, Contacts, Serology, SusceptibilityBreaks, listed_ages
from vzvjax.cli.model_options import Country, optional_population
from vzvjax.cli.runner import run
from vzvjax.core.execution import Execution

if TYPE_CHECKING:
    from vzvjax.core.result import Result

app = typer.Typer(help="The agent-based model.", no_args_is_help=True, rich_markup_mode=None)

Zoster = Annotated[Path, typer.Argument(metavar="ZOSTER", help="A table of age, cases and person_years.")]
Size = Annotated[int, typer.Option("--size", help="The number of agents.")]
Runs = Annotated[int, typer.Option("--runs", help="Runs for each trial. More give steadier estimates.")]
SerologySheet = Annotated[str | None, typer.Option("--serology-sheet", help="As --sheet, for the serology.")]
SerologyColumns = Annotated[
    list[str] | None,
    typer.Option("--serology-column", metavar="NAME=HEADER", help="As --column, for the serology."),
]
SerologyWhere = Annotated[
    list[str] | None,
    typer.Option("--serology-where", metavar="HEADER=VALUE", help="As --where, for the serology."),
]


@app.command()
def calibrate(
    serology: Serology,
    zoster: Zoster,
    out: options.Out = Path("out/agents"),
    country: Country = None,
    contacts: Contacts = None,
    population: Ages = None,
    fix: options.Fix = None,
    size: Size = 200_000,
    runs: Runs = 4,
    sheet: options.Sheet = None,
    columns: options.Columns = None,
    serology_sheet: SerologySheet = None,
    serology_columns: SerologyColumns = None,
    scheduler: options.Scheduler = None,
    resume: options.Resume = False,
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
    no_report: options.NoReport = False,
    susceptibility_breaks: SusceptibilityBreaks = None,
    where: options.Where = None,
    serology_where: SerologyWhere = None,
) -> None:
    """Fit the agents to serology and zoster rates. --sheet, --column and --where are for the zoster."""

    def analysis(execution: Execution) -> "Result":
        from vzvjax.analyses.agents.fit import calibrate_agents

        return calibrate_agents(
            options.table(serology, serology_sheet, serology_columns, serology_where),
            options.table(zoster, sheet, columns, where),
            optional_population(population, contacts, country),  # type: ignore[arg-type]
            fixed=options.fixed_values(fix),
            size=size,
            runs=runs,
            seed=seed,
            execution=execution,
            susceptibility_breaks=listed_ages("--susceptibility-breaks", susceptibility_breaks),
        )

    run(analysis, out, quiet=quiet, no_report=no_report, scheduler=scheduler, resume=resume)
