"""The draws as estimates: how far to trust the sampler, and what the data have added to the priors."""

from typing import Any

import numpy as np
import pandas as pd

from vzvjax.analyses.reactivation.options import RATES, SHARES, ModelOptions
from vzvjax.analyses.reactivation.outputs import Curves, is_open
from vzvjax.analyses.reactivation.sampling.priors import PriorShape
from vzvjax.core.ages import FloatArray
from vzvjax.inference.diagnostics import bulk_ess, rhat, tail_ess
from vzvjax.inference.nuts import Chains

MAX_RHAT = 1.01
MIN_ESS = 400

# A posterior that keeps more than this share of its prior's width is mostly the prior.
_MOSTLY_PRIOR = 0.7
_CONFLICT = 0.005
_AGES_APART = 10


def scalar_draws(sites: dict[str, FloatArray], options: ModelOptions) -> dict[str, tuple[str, FloatArray]]:
    """By label, each scalar's prior's name and its draws."""
    labels = {name: f"{name}_level" if options.form(name) == "spline" else name for name in options.rates}
    labels |= {name: name for name in ("dispersion", "childhood", "attack_rate")}
    scalars = {label: (name, sites[name]) for name, label in labels.items() if name in sites}
    for number, q in enumerate(sites["q"].T if "q" in sites else (), start=1):
        scalars[f"q{number}"] = ("q", q)
    return scalars


def on_its_scale(name: str, values: FloatArray) -> FloatArray:
    """Shares are compared by their differences, and rates by their ratios."""
    return values if name in (*SHARES, "attack_rate") else np.log(values)


def parameters_table(
    scalars: dict[str, tuple[str, FloatArray]], priors: dict[str, PriorShape], chains: int
) -> pd.DataFrame:
    """`prior_width_kept` compares 95% intervals."""
    rows = []
    for label, (name, draws) in scalars.items():
        posterior = np.quantile(draws, [0.5, 0.025, 0.975])
        prior = priors[name].quantile([0.025, 0.975])
        kept = np.ptp(on_its_scale(name, posterior[1:])) / np.ptp(on_its_scale(name, prior))
        rows.append((label, *posterior, *prior, kept, *_diagnose(draws[:, None], chains)))
    columns = ("parameter", "value", "lower", "upper", "prior_lower", "prior_upper", "prior_width_kept")
    return pd.DataFrame(rows, columns=[*columns, "rhat", "ess"])


def left_to_prior(table: pd.DataFrame) -> list[str]:
    rates = table[table["parameter"].isin([*RATES, *SHARES])]
    return rates["parameter"][rates["prior_width_kept"] > _MOSTLY_PRIOR].tolist()


def unidentified(table: pd.DataFrame) -> list[str]:
    """The rates whose interval is wide, or is narrow only because their prior is."""
    rates = table[table["parameter"].isin([*RATES, *SHARES])].itertuples()
    borrowed = left_to_prior(table)
    return [
        row.parameter
        for row in rates
        if is_open(row.parameter, row.lower, row.upper) or row.parameter in borrowed
    ]


def conflict_warnings(scalars: dict[str, tuple[str, FloatArray]], priors: dict[str, PriorShape]) -> list[str]:
    warnings = []
    for name, draws in scalars.values():
        low, high = priors[name].quantile([_CONFLICT, 1 - _CONFLICT])
        # Several matrices may rightly leave one q near 0.
        if (median := np.median(draws)) > high or (median < low and name != "q"):
            warnings.append(
                f"The data pull {name} to {median:.3g}, outside 99% of its prior ({low:.3g} to {high:.3g}). "
                "Check the data's units and that prior, which is holding the estimate back."
            )
    return warnings


def diagnostics(run: Chains, sites: dict[str, FloatArray], curves: Curves) -> dict[str, Any]:
    """The worst over every random variable, and over the curves at every tenth age."""
    by_age = [values[:, ::_AGES_APART] for values in curves.values()]
    varying = [values[:, np.ptp(values, axis=0) > 0] for values in by_age]
    worst_rhat, least_ess = _diagnose(
        np.column_stack([*sites.values(), *varying]), len(run.transitions.steps)
    )
    return {
        "max_rhat": worst_rhat,
        "min_ess": least_ess,
        "divergences": int(run.transitions.diverging.sum()),
        "step_size": run.step_size,
        "steps_per_draw": float(run.transitions.steps.mean()),
        "repeats": run.repeats,
    }


def sampler_warnings(summary: dict[str, Any]) -> list[str]:
    warnings = []
    if summary["max_rhat"] > MAX_RHAT:
        warnings.append(
            f"The chains disagree (R-hat {summary['max_rhat']:.3f}, above {MAX_RHAT}), so do not rely on "
            "this posterior. Raise --warmup and --draws, or simplify the model."
        )
    if summary["min_ess"] < MIN_ESS:
        warnings.append(
            f"The smallest effective sample size is {summary['min_ess']:.0f}, below {MIN_ESS}, so the ends "
            "of the intervals are imprecise. Raise --draws."
        )
    if summary["divergences"]:
        warnings.append(
            f"{summary['divergences']:,} transitions diverged, so part of the posterior may have been "
            "missed. Raise --target-accept, tighten the priors, or simplify the model."
        )
    return warnings


def _diagnose(columns: FloatArray, chains: int) -> tuple[float, float]:
    draws = columns.reshape(chains, -1, columns.shape[1])
    return float(rhat(draws).max()), float(min(bulk_ess(draws).min(), tail_ess(draws).min()))
