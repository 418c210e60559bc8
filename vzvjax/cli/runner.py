"""What every command does around its analysis: progress, saving, the summary and the exit code."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from vzvjax.cli.drawers import drawers
from vzvjax.cli.process import is_one_command, spare_xarray_dask
from vzvjax.core.errors import InputError, NumericalError
from vzvjax.core.execution import Execution

if TYPE_CHECKING:
    from vzvjax.core.result import Result


@contextmanager
def exit_codes() -> Iterator[None]:
    """Turn the errors that a user can act on into a message and an exit code."""
    try:
        yield
    except (InputError, OSError, NumericalError) as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(3 if isinstance(error, NumericalError) else 2) from None
    except KeyboardInterrupt:
        typer.echo("Interrupted. Where the command has --resume, it goes on from here.", err=True)
        raise typer.Exit(130) from None


@contextmanager
def progress_bars(quiet: bool) -> Iterator[Callable[[str, int, int], None] | None]:
    if quiet:
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, TaskID

    console = Console(stderr=True)
    tasks: dict[str, TaskID] = {}
    tenths: dict[str, int] = {}
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bars:

        def update(label: str, done: int, total: int) -> None:
            if label not in tasks:
                tasks[label] = bars.add_task(label, total=total)
            bars.update(tasks[label], completed=done, total=total)
            # A log file gets a line for each tenth of a run that is long enough to wonder about.
            tenth = 10 * done // max(total, 1)
            is_long = (bars.tasks[tasks[label]].elapsed or 0) > 2
            if not console.is_terminal and is_long and tenth != tenths.get(label):
                tenths[label] = tenth
                typer.echo(f"{label}: {done:,} of {total:,}", err=True)

        yield update


def of_study(path: Path, method: str, /, **options: Any) -> "Callable[[Execution], Result]":
    def analysis(execution: Execution) -> "Result":
        from vzvjax.analyses.projection.study import read_study

        return getattr(read_study(path), method)(execution=execution, **options)

    return analysis


@contextmanager
def saving(*, report: bool) -> Iterator[Callable[["Result", Path], Callable[[], None]]]:
    """`Result.save` in two steps: the first starts drawing the figures, and returns the second."""
    with drawers(report) as start_drawing:
        if is_one_command():
            spare_xarray_dask()

        def start(result: "Result", out: Path) -> Callable[[], None]:
            from vzvjax.io.store.results import save
            from vzvjax.report.files import report_files

            return partial(save, result, out, report_files(result, start_drawing(result)) if report else None)

        yield start


def run(
    analysis: "Callable[[Execution], Result]",
    out: Path,
    *,
    quiet: bool,
    no_report: bool,
    **execution: Any,
) -> "Result":
    """Run `analysis`, save its result in `out`, and print the answer."""
    with exit_codes(), saving(report=not no_report) as start_saving:
        from vzvjax.analyses.running.checkpoints import checkpoint_folder, discard_checkpoint
        from vzvjax.io.store.results import destination

        with destination(out) as out:
            with progress_bars(quiet) as progress:
                result = analysis(
                    Execution(checkpoint=checkpoint_folder(out), progress=progress, **execution)
                )
            start_saving(result, out)()
            discard_checkpoint(checkpoint_folder(out))
        if not quiet:
            print_answer(result)
            print_warnings(result)
            typer.echo(f"Written: {out if no_report else out / 'report.html'}")
    return result


def print_answer(result: "Result") -> None:
    from vzvjax.report import page

    for sentence in page(result).lead:
        typer.echo(sentence)


def print_warnings(result: "Result") -> None:
    from vzvjax.report.warnings import ranked

    for group in ranked(result.warnings):
        for warning in group:
            typer.echo(f"Warning: {warning}", err=True)
