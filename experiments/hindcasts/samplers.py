"""The default method beside NUTS, on Colombia."""

import pandas as pd

from experiments.hindcasts.colombia import calibrate


def results() -> dict[str, pd.DataFrame]:
    fits = {"laplace": calibrate(), "nuts": calibrate(method="nuts", draws=300, seed=1)}
    tables = {
        name: fit.tables["parameters"].set_index("parameter")[["value", "lower", "upper"]]
        for name, fit in fits.items()
    }
    # Draws are compared by their ranks in the default's, whose mean is 0.5 and spread 0.29 if they agree.
    default, nuts = (fit.data["unknown_draws"] for fit in fits.values())
    ranks = (default.rename(draw="other") < nuts).mean("other")
    shown = ("converged", "effective_draws", "r_hat", "divergences", "held_out_error", "held_out_coverage")
    return {
        "samplers": pd.concat(tables, axis=1),
        "sampler_ranks": pd.DataFrame(
            {"mean": ranks.mean("draw").to_series(), "spread": ranks.std("draw").to_series()}
        ),
        "sampler_scores": pd.DataFrame(
            {name: {key: fit.summary.get(key) for key in shown} for name, fit in fits.items()}
        ),
    }
