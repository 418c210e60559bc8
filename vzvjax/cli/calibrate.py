"""`vzvjax calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from vzvjax.cli import options
from vzvjax.cli.runner import of_study, run

Method = Annotated[
    str | None,
    typer.Option(
        "--method", help="laplace, corrected by importance sampling (the default), or nuts, which is slower."
    ),
]
Draws = Annotated[int | None, typer.Option("--draws", help="Draws from the posterior. The default is 400.")]
Starts = Annotated[
    int | None, typer.Option("--starts", help="Points from which the mode is sought. The default is 3.")
]
Until = Annotated[
    int | None, typer.Option("--until", help="The last year to fit. Later data score the forecast.")
]


def command(
    study: options.StudyFile,
    out: options.Out = Path("out/calibrate"),
    method: Method = None,
    until: Until = None,
    draws: Draws = None,
    starts: Starts = None,
    seed: options.Seed = 0,
    device: options.Device = "auto",
    scheduler: options.Scheduler = None,
    resume: options.Resume = False,
    no_report: options.NoReport = False,
    quiet: options.Quiet = False,
) -> None:
    """Fit the transmission model to a country's cases and serology through its history of vaccination."""
    flags = {"method": method, "until": until, "draws": draws, "starts": starts}
    analysis = of_study(
        study, "calibrate", seed=seed, **{name: value for name, value in flags.items() if value is not None}
    )
    result = run(
        analysis, out, quiet=quiet, no_report=no_report, device=device, scheduler=scheduler, resume=resume
    )
    if not result.summary["converged"]:
        # The result is kept, to show what went wrong, but a script must not go on as if all were well.
        typer.echo(
            f"Error: {result.warnings[0]}" if quiet else "Error: The calibration has not converged.", err=True
        )
        raise typer.Exit(3)
