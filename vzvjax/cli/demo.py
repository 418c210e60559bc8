from contextlib import ExitStack
from pathlib import Path

import typer

from vzvjax.cli import options
from vzvjax.cli.runner import exit_codes, print_answer, progress_bars, saving
from vzvjax.core.execution import Execution
from vzvjax.core.paths import user_path

_STEPS = ("foi", "fit", "sample", "project")


def command(
    out: options.Out = Path("out/demo"),
    seed: options.Seed = 0,
    device: options.Device = "auto",
    no_report: options.NoReport = False,
    quiet: options.Quiet = False,
) -> None:
    """Run foi, fit, sample and project on simulated Dutch data. Needs no files."""
    with exit_codes(), saving(report=not no_report) as start_saving, ExitStack() as stack:
        from vzvjax.analyses.examples.demo import SIMULATED, demo_steps
        from vzvjax.io.store.results import destination

        out = user_path(out)
        folders = [stack.enter_context(destination(out / step)) for step in _STEPS]
        if not quiet:
            typer.echo(SIMULATED)
        unfinished = []
        with progress_bars(quiet) as progress:
            results = demo_steps(seed, Execution(device=device, progress=progress))  # type: ignore[arg-type]
            for number, (folder, result) in enumerate(zip(folders, results, strict=True), 1):
                # A step's figures are drawn while the next step runs.
                unfinished.append(start_saving(result, folder))
                if len(unfinished) > 1:
                    unfinished.pop(0)()
                if not quiet:
                    typer.echo(f"\nStep {number} of {len(_STEPS)}: {folder.name}")
                    print_answer(result)
        unfinished.pop()()
        if not quiet:
            last = out / _STEPS[-1]
            typer.echo(f"\nWritten: {last}" if no_report else f"\nOpen {last / 'report.html'}")
