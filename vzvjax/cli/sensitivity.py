from pathlib import Path
from typing import Annotated

import typer

from vzvjax.cli import options
from vzvjax.cli.runner import of_study, run
from vzvjax.cli.study_options import Comparator, Immunity, Protection, given


def command(
    study: options.StudyFile,
    out: options.Out = Path("out/sensitivity"),
    method: Annotated[str | None, typer.Option(help="elasticity (the default), tornado or sobol.")] = None,
    outcome: Annotated[
        str | None, typer.Option(help="The outcome to rank by; net_benefit by default.")
    ] = None,
    seed: options.Seed = 0,
    device: options.Device = "auto",
    scheduler: options.Scheduler = None,
    resume: options.Resume = False,
    no_report: options.NoReport = False,
    quiet: options.Quiet = False,
    immunity: Immunity = None,
    protection: Protection = None,
    comparator: Comparator = None,
) -> None:
    """Find which parameters and prices a study's answer depends on."""
    chosen = given(
        method=method, outcome=outcome, immunity=immunity, protection=protection, comparator=comparator
    )
    analysis = of_study(study, "sensitivity", seed=seed, **chosen)
    run(analysis, out, quiet=quiet, no_report=no_report, device=device, scheduler=scheduler, resume=resume)
