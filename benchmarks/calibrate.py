"""Colombia's calibration, and its mode beside `scipy.optimize.least_squares` over `solve_ivp`.

The peer would take many minutes, so its time is a product: the runs of the model that `least_squares` needs,
counted on our model, times one run by `solve_ivp`. That run has no search for the endemic state and a fixed
population, and a change in reporting alone costs no run, all of which favours the peer.
"""

import time
from functools import cache
from unittest import mock

import numpy as np
from scipy.optimize import least_squares

import vzvjax as vz
from benchmarks.harness import data_folder, measure, peak_memory_gb, show, verdict
from benchmarks.peers.scipy_scenario import TwoDoses
from experiments.hindcasts import colombia, countries
from vzvjax.analyses.calibrate import calibrate as analysis
from vzvjax.analyses.calibrate.mode import TOLERANCE, climb
from vzvjax.analyses.calibrate.posterior import Posterior
from vzvjax.inference.likelihoods import count_log_likelihood
from vzvjax.models import transmission


def peer_search(posterior: Posterior, best: float) -> tuple[int, float]:
    """The runs that `least_squares` takes from the priors' median, and how far above `best` it ends."""
    size, slow, reporting = len(posterior.unknowns), posterior.slow, posterior.reporting
    observed = reporting.observed[reporting.counts]

    @cache
    def parts(of_model: tuple[float, ...]) -> np.ndarray:
        return posterior.run(np.pad(of_model, (0, size - slow))[None])["parts"][0]

    def residuals(point: np.ndarray) -> np.ndarray:
        """Deviance residuals, the priors', and one that holds the rest of the log-likelihood."""
        mean, dispersion = (
            each[reporting.counts] for each in posterior.expected(point, parts(tuple(point[:slow])))
        )
        saturated = count_log_likelihood(observed, observed, dispersion)
        deviance = 2 * np.maximum(saturated - count_log_likelihood(observed, mean, dispersion), 0)
        return np.concatenate(
            [np.sign(observed - mean) * np.sqrt(deviance), point, [np.sqrt(-2 * saturated.sum())]]
        )

    def stop_when_level_with_ours(intermediate_result: dict) -> None:
        if intermediate_result["cost"] < best + 10 * TOLERANCE:
            raise StopIteration

    found = least_squares(
        residuals, np.full(size, 1e-2), diff_step=1e-3, callback=stop_when_level_with_ours, max_nfev=60
    )
    return parts.cache_info().misses, found.cost - best


def peer_run_seconds(years: int, q: float) -> float:
    country, p = vz.Population.from_country("Colombia"), transmission.gao2015().replace(q=q)
    setting = transmission.Setting.from_population(country, years=1)
    initial = np.array(transmission.endemic_state(p, setting).detail.named(p.immunity))
    model = TwoDoses(p, country.contact_matrices(), country.counts, setting.bands.starts, initial)
    return measure(lambda: model.run(0, 0, years, 1e-3, "RK23"), repeats=1).median


def main() -> None:
    data_folder()
    print(f"Colombia from {countries.colombia().from_year}: 30 counts, 17 unknowns, 3 starts and 400 draws")
    colombia.calibrate(estimate=(), draws=100)  # compiles the model, or loads it
    with mock.patch.object(analysis, "find_modes", wraps=analysis.find_modes) as search:
        started = time.perf_counter()
        result = colombia.calibrate()
        verdict("The whole calibration, warm, s", time.perf_counter() - started, at_most=60)
    verdict("Peak memory, GB", peak_memory_gb(), at_most=2)

    posterior = search.call_args.args[0]
    ours = measure(lambda: climb(posterior, np.zeros(len(posterior.unknowns))), repeats=1)
    show("The mode from the priors' median", ours)
    runs, above = peer_search(posterior, float(ours.value.optimum.value))
    each = peer_run_seconds(posterior.model.past[1].years, result.summary["parameters"]["q"])
    show("least_squares: runs, and log-density short of ours", f"{runs}, {above:.2f}")
    show("solve_ivp: one run, s", f"{each:.3g}")
    verdict("Times faster, by their product", runs * each / ours.median, at_least=100)


if __name__ == "__main__":
    main()
