"""Which part of `sample`'s speed is the sampler, and which the coordinates that straighten the ridge.

NumPyro's stock NUTS and vzvjax's driver each sample the UK posterior of variant 6*, as the model is written
and in those coordinates. All start at the mode, with a dense metric and a target acceptance of 0.9. Times are
the processor's, so they compare core for core. They include the warm-up, and leave out compiling.
"""

import time

import jax
import numpy as np

import vzvjax as vz
from benchmarks.harness import data_folder, show, verdict
from benchmarks.peers.numpyro_nuts import compiled_chain
from benchmarks.posterior import AGES, SIZES, Run, by_chain, describe, disagreement
from vzvjax.analyses.reactivation.options import ModelOptions
from vzvjax.analyses.reactivation.outputs import predict
from vzvjax.analyses.reactivation.problem import ZosterProblem, prepare
from vzvjax.analyses.reactivation.sampling.density import Density, points, straightened
from vzvjax.analyses.reactivation.sampling.model import build_model
from vzvjax.analyses.reactivation.sampling.priors import prior_shapes
from vzvjax.inference.laplace import find_mode, laplace
from vzvjax.inference.nuts import run_nuts


def quantities(problem: ZosterProblem, density: Density, positions: np.ndarray) -> np.ndarray:
    sites, parameters, force = points(density.model, positions.reshape(-1, positions.shape[-1]))
    curves = predict(problem, parameters, force).curves
    scalars = (sites[name] for name in ("waning", "exogenous", "reactivation"))
    return by_chain(*scalars, *(curves[name][:, list(AGES)] for name in ("reactivation", "incidence")))


def by_our_driver(problem: ZosterProblem, density: Density, mode: np.ndarray) -> Run:
    started = time.process_time()
    run = run_nuts(
        density, laplace(density, mode), **SIZES, target_accept=0.9, seed=1, execution=vz.Execution()
    )
    seconds, made = time.process_time() - started, run.transitions
    return Run(seconds, quantities(problem, density, made.kept), made.steps.mean(), int(made.diverging.sum()))


def by_stock_nuts(problem: ZosterProblem, density: Density, mode: np.ndarray) -> Run:
    chain = compiled_chain(lambda position: density(position)[0], mode, SIZES["warmup"], SIZES["draws"])
    started = time.process_time()
    chains = [jax.device_get(chain(jax.random.key(seed))) for seed in range(SIZES["chains"])]
    seconds, (positions, steps, diverging) = (
        time.process_time() - started,
        map(np.concatenate, zip(*chains, strict=True)),
    )
    kept = np.asarray(jax.jit(jax.vmap(lambda position: density(position)[1]))(positions))
    return Run(seconds, quantities(problem, density, kept), steps.mean(), int(diverging.sum()))


def main() -> None:
    print("Sampler and coordinates, on the UK data: {chains} chains of {warmup} + {draws}".format(**SIZES))
    problem = prepare(data_folder() / "uk_zoster.csv", data_folder() / "uk_foi.csv", ModelOptions())
    model = build_model(problem, vz.Priors())
    straight, guess = straightened(model, prior_shapes(model.priors), problem, 0)
    plain = Density(model, None)
    modes = {"plain": (plain, find_mode(plain, guess.mean[None])), "straightened": (straight, guess.mean)}
    runs, rates = {}, {}
    for sampler, draw in (("vzvjax", by_our_driver), ("NumPyro", by_stock_nuts)):
        for coordinates, (density, mode) in modes.items():
            run = runs[sampler, coordinates] = [draw(problem, density, mode)]
            rates[sampler, coordinates] = describe(f"{sampler}, {coordinates}", run)
    ours, halfway, stock = ("vzvjax", "straightened"), ("NumPyro", "straightened"), ("NumPyro", "plain")
    verdict(
        "Means differ by, in Monte Carlo standard errors", disagreement(runs[ours], runs[stock]), at_most=4
    )
    verdict("Times the effective draws of stock NUTS", rates[ours] / rates[stock], at_least=2)
    show("  from the coordinates, under stock NUTS", f"{rates[halfway] / rates[stock]:.3g}")
    show("  from the sampler, in those coordinates", f"{rates[ours] / rates[halfway]:.3g}")
    show("  from the sampler, in the plain ones", f"{rates['vzvjax', 'plain'] / rates[stock]:.3g}")


if __name__ == "__main__":
    main()
