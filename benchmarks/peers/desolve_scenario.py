"""The same scenario in R's deSolve, with the model in compiled C. R stays up between runs."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks.peers.scipy_scenario import TwoDoses

# (first coverage, second coverage, years, tolerance, method) -> cases by year, and evaluations
Run = Callable[[float, float, int, float, str], tuple[np.ndarray, int]]

MOST_BANDS = 101


def is_installed() -> bool:
    check = ["Rscript", "-e", "library(deSolve)"]
    return bool(shutil.which("Rscript")) and not subprocess.run(check, capture_output=True).returncode


def _parameters(model: TwoDoses) -> np.ndarray:
    p, beta = model.p, model.beta
    return np.hstack(
        [
            *(p.sigma, p.alpha, p.sigma_v, p.alpha_v, p.breakthrough_infectiousness),
            *(p.vaccine_waning_1, p.vaccine_waning_2, p.susceptibility_1, p.susceptibility_2),
            *(p.vaccinee_boosting_1, p.vaccinee_boosting_2, p.zoster_force, p.vaccinee_reactivation),
            *np.repeat([p.waning, p.endogenous, p.exogenous, p.reactivation], 2, axis=1),
            *(model.share, model.band, len(beta), beta.ravel(), np.zeros(MOST_BANDS**2 - beta.size)),
        ]
    )


@contextmanager
def session(model: TwoDoses) -> Iterator[Run]:
    p, source = model.p, Path(__file__)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _parameters(model).tofile(folder / "parameters")
        model.initial.tofile(folder / "initial")
        np.array([p.take_1, p.failure_1, p.take_2, p.failure_2]).tofile(folder / "doses")
        (folder / "flags").write_text("CFLAGS = -O3 -march=native -ffast-math\n")
        build = ["R", "CMD", "SHLIB", shutil.copy(source.with_suffix(".c"), folder)]
        optimised = os.environ | {"R_MAKEVARS_USER": str(folder / "flags")}
        subprocess.run(build, cwd=folder, env=optimised, check=True, capture_output=True)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(["Rscript", source.with_suffix(".R")], cwd=folder, **pipes) as r:

            def run(*request: float | str) -> tuple[np.ndarray, int]:
                print(*request, file=r.stdin, flush=True)
                *shares, work = r.stdout.readline().replace("NA", "nan").split()
                return np.array(shares, float).reshape(-1, 3) * model.counts.sum(), int(float(work))

            yield run
