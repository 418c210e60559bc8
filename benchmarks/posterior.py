"""Effective draws a second from the UK posterior of variant 6*, beside Stan with the same model and priors.

Both run the same numbers of chains, warm-up transitions and draws, with a dense metric and a target
acceptance of 0.9. Times are the processor's, so they compare core for core. They include the warm-up and
leave out compiling. vzvjax's time is all of `sample`, with its reading, diagnostics and checks. Stan samples
the model as it is written, and vzvjax in the coordinates that straighten its ridge: `benchmarks.sampler`
says how much of the gain is theirs.
"""

import hashlib
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import vzvjax as vz
from benchmarks.harness import data_folder, peak_memory_gb, show, verdict
from vzvjax.analyses.reactivation.options import ModelOptions
from vzvjax.analyses.reactivation.problem import ZosterProblem, prepare
from vzvjax.analyses.reactivation.sampling.model import build_model
from vzvjax.core.runtime import cache_directory
from vzvjax.inference.diagnostics import bulk_ess, rhat, tail_ess

PEERS = Path(__file__).parent / "peers"
SIZES = {"chains": 2, "warmup": 400, "draws": 600}
SEEDS = (1, 2, 3)
AGES = range(50, 101, 10)


class Run(NamedTuple):
    """`draws` are by (chain, draw, quantity): logs of three scalars, and of two curves at six ages."""

    seconds: float
    draws: np.ndarray
    steps: float
    divergences: int

    @property
    def ess(self) -> float:
        return min(bulk_ess(self.draws).min(), tail_ess(self.draws).min())


def by_chain(*columns: Any) -> np.ndarray:
    return np.log(np.column_stack(columns)).reshape(SIZES["chains"], SIZES["draws"], -1)


def run_vzvjax(files: tuple[Path, Path], seed: int) -> Run:
    started = time.process_time()
    result = vz.sample(*files, **SIZES, seed=seed)
    seconds, data = time.process_time() - started, result.data
    scalars = data["parameter_draws"].sel(parameter=["waning", "exogenous", "reactivation_level"])
    curves = (data[f"{name}_draws"].sel(age=list(AGES)) for name in ("reactivation", "incidence"))
    summary = result.summary
    return Run(seconds, by_chain(scalars, *curves), summary["steps_per_draw"], summary["divergences"])


def stan_data(problem: ZosterProblem) -> str:
    """In R's dump format."""
    spline = build_model(problem, vz.Priors()).splines["reactivation"]
    arrays = {
        "force": problem.force_of_infection,
        "reference_shape": problem.reactivation_shape,
        "basis": spline.basis,
        "centre": spline.centre,
        "walk": spline.walk,
        "exposure": problem.exposure,
        "cases": problem.cases,
    }
    lines = [f"n_rows <- {len(problem.cases)}", f"coefficients <- {len(spline.centre)}", "ages <- 101"]
    for name, values in arrays.items():
        numbers = f"c({', '.join(map(repr, np.asarray(values, float).ravel('F').tolist()))})"
        shaped = f"structure({numbers}, .Dim = c{values.shape})" if values.ndim == 2 else numbers
        lines.append(f"{name} <- {shaped}")
    return "\n".join(lines) + "\n"


def run_stan(problem: ZosterProblem, seed: int) -> tuple[Run, pd.Series]:
    model = PEERS / "reactivation.stan"
    compiled = cache_directory() / f"stan-{hashlib.sha256(model.read_bytes()).hexdigest()[:16]}.rds"
    compiled.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "data.R").write_text(stan_data(problem))
        command = ["Rscript", PEERS / "stan_posterior.R", model, compiled, folder, *SIZES.values(), seed]
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(f"Stan failed:\n{done.stderr[-2000:]}")
        draws, facts = pd.read_csv(folder / "draws.csv"), pd.read_csv(folder / "run.csv").iloc[0]
    curves = [f"{name}[{age + 1}]" for name in ("reactivation", "incidence") for age in AGES]
    columns = by_chain(draws[["waning", "exogenous", "level", *curves]])
    return Run(facts["seconds"], columns, facts["steps"], facts["divergences"]), facts


def has_stan() -> bool:
    check = ["Rscript", "-e", "quit(status = system.file(package = 'rstan') == '')"]
    return bool(shutil.which("Rscript")) and subprocess.run(check, capture_output=True).returncode == 0


def describe(label: str, runs: list[Run]) -> float:
    rates = [run.ess / run.seconds for run in runs]
    spread = f"{min(rates):.3g} to {max(rates):.3g}, n = {len(runs)}"
    show(f"{label}: effective draws a second", f"median {statistics.median(rates):.3g} ({spread})")
    seconds, ess, steps = np.median([(run.seconds, run.ess, run.steps) for run in runs], axis=0)
    show("  median seconds, smallest ESS, steps a draw", f"{seconds:.3g}, {ess:.0f}, {steps:.0f}")
    worst = max(rhat(run.draws).max() for run in runs)
    show("  largest R-hat, divergences in all", f"{worst:.3f}, {sum(run.divergences for run in runs)}")
    return statistics.median(rates)


def disagreement(*samplers: list[Run]) -> float:
    """The largest difference between the two samplers' means, in Monte Carlo standard errors."""
    pooled = [np.concatenate([run.draws for run in runs]) for runs in samplers]
    variance = sum(draws.var(axis=(0, 1)) / bulk_ess(draws) for draws in pooled)
    return float(
        np.max(np.abs(pooled[0].mean(axis=(0, 1)) - pooled[1].mean(axis=(0, 1))) / np.sqrt(variance))
    )


def main() -> None:
    print("Posterior of variant 6* on the UK data: {chains} chains of {warmup} + {draws}".format(**SIZES))
    files = data_folder() / "uk_zoster.csv", data_folder() / "uk_foi.csv"
    first, *ours = (run_vzvjax(files, seed) for seed in (0, *SEEDS))
    our_rate = describe("vzvjax", ours)
    show("  first call, with compiling or loading, s", f"{first.seconds:.3g}")
    show("  peak memory, GB", f"{peak_memory_gb():.2f}")
    if not has_stan():
        print("  Stan skipped: install R and rstan (on Debian, r-cran-rstan)")
        return
    problem = prepare(*files, ModelOptions())
    theirs, facts = map(list, zip(*(run_stan(problem, seed) for seed in SEEDS), strict=True))
    their_rate = describe(f"Stan {facts[0]['version']}", theirs)
    show("  compiling, once, s", f"{facts[0]['compile_seconds']:.3g}")
    verdict("Means differ by, in Monte Carlo standard errors", disagreement(ours, theirs), at_most=4)
    verdict("Times the effective draws a second", our_rate / their_rate, at_least=2)


if __name__ == "__main__":
    main()
