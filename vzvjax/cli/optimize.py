from pathlib import Path

from vzvjax.cli import options
from vzvjax.cli.runner import of_study, run
from vzvjax.cli.study_options import Comparator, Immunity, Protection, given


def command(
    study: options.StudyFile,
    out: options.Out = Path("out/optimize"),
    by_age: options.ByAge = False,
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
    """Choose coverages and ages, within the limits in a study's [optimize]."""
    chosen = given(immunity=immunity, protection=protection, comparator=comparator)
    analysis = of_study(study, "optimize", by_age=by_age, seed=seed, **chosen)
    run(analysis, out, quiet=quiet, no_report=no_report, device=device, scheduler=scheduler, resume=resume)
