from pathlib import Path

import typer

from vzvjax.cli import options
from vzvjax.cli.runner import exit_codes, print_answer, progress_bars
from vzvjax.core.execution import Execution

_STEPS = ("foi", "fit", "sample", "project")


def command(
    out: options.Out = Path("out/demo"),
    seed: options.Seed = 0,
    device: options.Device = "auto",
    no_report: options.NoReport = False,
    quiet: options.Quiet = False,
) -> None:
    """Run foi, fit, sample and project on simulated Dutch data. Needs no files."""
    with exit_codes():
        from vzvjax.analyses.examples.demo import SIMULATED, demo_steps
        from vzvjax.io.store.results import check_destination

        for step in _STEPS:
            check_destination(out / step)
        if not quiet:
            typer.echo(SIMULATED)
        with progress_bars(quiet) as progress:
            results = demo_steps(seed, Execution(device=device, progress=progress))  # type: ignore[arg-type]
            for number, (step, result) in enumerate(zip(_STEPS, results, strict=True), 1):
                result.save(out / step, report=not no_report)
                if not quiet:
                    typer.echo(f"\nStep {number} of {len(_STEPS)}: {step}")
                    print_answer(result)
        if not quiet:
            last = out / _STEPS[-1]
            typer.echo(f"\nWritten: {last}" if no_report else f"\nOpen {last / 'report.html'}")
