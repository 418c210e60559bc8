"""`vzvjax sample`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vzvjax.cli import model_options as model
from vzvjax.cli import options
from vzvjax.cli.runner import run
from vzvjax.core.execution import Execution

if TYPE_CHECKING:
    from vzvjax.core.result import Result

Prior = Annotated[
    list[str] | None,
    typer.Option(
        "--prior",
        metavar="NAME=PRIOR",
        help='Replace a prior, as in "waning=lognormal(0.05, 0.5)", "exogenous=beta(8, 2)" or roughness=0.1. '
        "Repeatable.",
    ),
]
Chains = Annotated[int, typer.Option("--chains", help="Chains, which run side by side.")]
Warmup = Annotated[int, typer.Option("--warmup", help="Transitions of each chain that tune the sampler.")]
Draws = Annotated[int, typer.Option("--draws", help="Draws kept from each chain.")]
TargetAccept = Annotated[
    float, typer.Option("--target-accept", help="The share of steps to accept. Nearer 1 diverges less.")
]


@model.flags()
def command(
    zoster: model.Zoster = None,
    out: options.Out = Path("out/sample"),
    foi: model.Foi = None,
    prior: Prior = None,
    chains: Chains = 4,
    warmup: Warmup = 400,
    draws: Draws = 1000,
    target_accept: TargetAccept = 0.9,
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
    **model_options: Any,
) -> None:
    """Draw from the posterior of waning, boosting and reactivation, to project with intervals."""

    def analysis(execution: Execution) -> "Result":
        from vzvjax.analyses.reactivation.sample import sample
        from vzvjax.analyses.reactivation.sampling.priors import priors_from_text

        return sample(
            model.zoster_table(zoster, sheet, columns, where),
            foi,
            serology=serology,
            population=model.optional_population(population, contacts, country),
            priors=priors_from_text(prior or ()),
            chains=chains,
            warmup=warmup,
            draws=draws,
            target_accept=target_accept,
            seed=seed,
            execution=execution,
            **model_options,
        )

    run(analysis, out, quiet=quiet, no_report=no_report, device=device)
