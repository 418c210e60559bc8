"""The seasonal model: the Thai fit, its particle filter beside pypomp's, and a grid of scenarios."""

import math
from collections.abc import Callable
from importlib.util import find_spec
from itertools import count, product

import jax
import numpy as np
import pandas as pd

import vzvjax as vz
from benchmarks.harness import data_folder, measure, peak_memory_gb, show, verdict
from vzvjax.analyses.seasonal.coordinates import SearchVector
from vzvjax.analyses.seasonal.model import CountModel
from vzvjax.analyses.seasonal.timeline import build_timeline
from vzvjax.inference.particle_filter import particle_filter
from vzvjax.io.inputs.series import read_births, read_cases

PARTICLES, REPLICATES = 5_000, 20
UNTIL = 2010

Filter = Callable[[int], float]


def our_filter(cases: pd.DataFrame, births: pd.DataFrame, fitted: dict) -> Filter:
    options = {"zoster": False, "until": None, "forecast_years": 0, "splines": 6}
    layout = SearchVector(1, 6)
    model = CountModel.build(build_timeline(read_cases(cases), read_births(births), **options), layout, {})
    theta = layout.at(np.zeros(layout.size), {name: fitted[name] for name in layout.names})
    # The coordinates of transmission are its coefficients less an offset, which these zeros show.
    theta[layout.curve(0)] = np.array(fitted["transmission"]) - model.decode(theta)[0].transmission
    model = jax.device_put(model)

    def run(seed: int) -> float:
        filtered = particle_filter(model, theta, jax.random.key(seed), particles=PARTICLES)
        return float(np.sum(jax.device_get(filtered.log_likelihoods)))

    return run


def timed(label: str, run: Filter) -> tuple[float, np.ndarray]:
    """The median seconds of one filter, and each one's log-likelihood."""
    seeds, values = count(), []
    timing = measure(lambda: values.append(run(next(seeds))), REPLICATES - 1)
    show(label, timing)
    show("  log-likelihood: mean, standard deviation", f"{np.mean(values):.2f}, {np.std(values, ddof=1):.2f}")
    return timing.median, np.array(values)


def filters(cases: pd.DataFrame, births: pd.DataFrame, fit: vz.Result) -> None:
    print(f"One filter of {PARTICLES:,} particles over {len(cases)} months, at the fit")
    fitted = fit.summary["parameters"]
    our_seconds, ours = timed("vzvjax", our_filter(cases, births, fitted))
    verdict("Peak memory so far, GB", peak_memory_gb(), at_most=2)
    if not find_spec("pypomp"):
        print('  pypomp skipped: pip install ".[bench]"')
        return
    from benchmarks.peers import pypomp_filter as peer

    model = peer.build(cases, births, fitted, fit.data["initial_state"].to_series().to_dict())
    their_seconds, theirs = timed("pypomp", lambda seed: peer.log_likelihoods(model, PARTICLES, 1, seed)[0])
    error = np.sqrt((ours.var(ddof=1) + theirs.var(ddof=1)) / REPLICATES)
    verdict("Means differ by, in standard errors", abs(ours.mean() - theirs.mean()) / error, at_most=3)
    verdict("Times faster", their_seconds / our_seconds, at_least=5)


def grid() -> None:
    programmes = [
        vz.Programme(vz.Dose("varicella", coverage=tau), vz.Dose("zoster", coverage=chi, duration=years))
        for tau, chi, years in product(np.linspace(0.5, 0.95, 5), (0.2, 0.33, 0.5), (5, math.inf))
    ]
    timing = measure(lambda: vz.project(None, programmes, model="seasonal", years=100, runs=100), repeats=3)
    show(f"{len(programmes)} scenarios x 100 runs x 100 years", timing)
    verdict("  seconds", timing.median, at_most=30)


def main() -> None:
    grid()
    cases, births = (pd.read_csv(data_folder() / f"thailand_{kind}.csv") for kind in ("cases", "births"))
    cases = cases[cases["date"] < str(UNTIL + 1)]
    fit = measure(lambda: vz.fit_seasonal(cases, births), repeats=1)
    show(f"The Thai fit, to a log-likelihood of {fit.value.summary['log_likelihood']:.1f}", fit)
    verdict("  seconds, with compiling", fit.first, at_most=300)
    filters(cases, births, fit.value)


if __name__ == "__main__":
    main()
