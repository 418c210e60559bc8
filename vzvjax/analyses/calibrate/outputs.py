"""A calibration's tables, scores and stored draws."""

import numpy as np
import pandas as pd
import xarray as xr

from vzvjax.analyses.calibrate.laplace import Sampled
from vzvjax.analyses.calibrate.posterior import Posterior
from vzvjax.analyses.calibrate.rows import Data
from vzvjax.core.ages import AGES, FloatArray
from vzvjax.models.transmission import RANGES

# An unknown that keeps this much of its prior's spread is one that the data say little about.
UNIDENTIFIED = 0.7

_ENDS = (0.025, 0.975)
_REPLICATES = 4_000


def fitted_table(data: Data, posterior: Posterior, sampled: Sampled, seed: int) -> pd.DataFrame:
    rows = data.rows
    mean, dispersion = posterior.expected(sampled.points, sampled.parts)
    again = np.arange(max(_REPLICATES, len(mean))) % len(mean)
    replicated = posterior.reporting.replicate(
        mean[again], dispersion[again], np.random.default_rng([seed, 2])
    )
    lower, upper = np.quantile(replicated, _ENDS, axis=0, method="inverted_cdf")
    columns = {
        "series": rows["series"],
        "year": np.floor(rows["first"]).astype(int),
        "age": rows["age"],
        "observed": rows["observed"],
        "value": np.median(mean, axis=0),
        "lower": lower,
        "upper": upper,
        "held_out": rows["held_out"],
        "last_year": np.ceil(rows["last"]).astype(int) - 1,
        "age_from": rows["lower"],
        "age_to": rows["upper"],
        "denominator": rows["size"],
    }
    return pd.DataFrame(columns)


def scores(fitted: pd.DataFrame) -> dict[str, float | None]:
    """Errors are means over rows of |model - observed| / observed, with a count of 0 taken as 1."""

    def error(rows: pd.DataFrame, value: pd.Series) -> float | None:
        shares = ((value - rows["observed"]).abs() / rows["observed"].clip(lower=1)).dropna()
        return float(shares.mean()) if len(shares) else None

    def coverage(rows: pd.DataFrame) -> float | None:
        return float(rows["observed"].between(rows["lower"], rows["upper"]).mean()) if len(rows) else None

    past, later = fitted[~fitted["held_out"]], fitted[fitted["held_out"]]
    last = past.sort_values("year").groupby(["series", "age"]).last()
    rates = (last["observed"] / last["denominator"]).reindex(
        pd.MultiIndex.from_frame(later[["series", "age"]])
    )
    return {
        "fitted_error": error(past, past["value"]),
        "fitted_coverage": coverage(past),
        "held_out_error": error(later, later["value"]),
        "held_out_coverage": coverage(later),
        "held_out_error_repeating": error(later, later["denominator"] * rates.to_numpy()),
    }


def parameter_table(posterior: Posterior, sampled: Sampled) -> pd.DataFrame:
    """`prior_spread_left` is the posterior's standard deviation over the prior's, on the normal scale."""
    values = posterior.values(sampled.points)
    priors = [str(each.prior) for each in posterior.unknowns]
    names = [each.name for each in posterior.unknowns]
    rows = list(zip(names, values.T, priors, sampled.points.std(axis=0), strict=True))
    if "q" in names:
        rows.insert(names.index("q") + 1, ("r0", sampled.r0, "", np.nan))
    table = [
        (name, np.median(draws), *np.quantile(draws, _ENDS), prior, left) for name, draws, prior, left in rows
    ]
    return pd.DataFrame(table, columns=["parameter", "value", "lower", "upper", "prior", "prior_spread_left"])


def dataset(posterior: Posterior, sampled: Sampled) -> xr.Dataset:
    """Every parameter that the model ran with, and as NAME_draws those that were estimated."""
    estimated, values = posterior.model.estimated, posterior.values(sampled.points)

    def by_name(at: FloatArray) -> dict[str, FloatArray]:
        parameters, coverage = estimated.inputs(at)
        return {name: np.asarray(getattr(parameters, name)) for name in RANGES} | {"coverage": coverage}

    def axes(name: str, point: FloatArray) -> tuple[str, ...]:
        return () if point.ndim == 0 else ("matrix",) if name == "q" else ("age",)

    each_draw, data = list(map(by_name, values)), xr.Dataset(coords={"age": AGES})
    for name, point in by_name(np.median(values, axis=0)).items():
        draws = np.array([each[name] for each in each_draw])
        data[name] = axes(name, point), point
        if np.ptp(draws, axis=0).max() > 0:
            data[f"{name}_draws"] = ("draw", *axes(name, point)), draws
    data["unknown_draws"] = ("draw", "unknown"), values
    return data.assign_coords(unknown=[each.name for each in posterior.unknowns])
