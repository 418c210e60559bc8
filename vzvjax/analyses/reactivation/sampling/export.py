"""A posterior as ArviZ reads it."""

from os import PathLike
from typing import Any

from vzvjax.core.errors import import_extra
from vzvjax.core.result import Result
from vzvjax.io.store.results import as_result

_CURVES = ("waning", "endogenous_boosting", "reactivation", "incidence")
# ArviZ's names for the sampler's statistics, under which a result stores them.
STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "n_steps": "steps",
    "acceptance_rate": "acceptance",
}


def to_arviz(posterior: Result | str | PathLike[str]) -> Any:
    """The result of `sample`, or its folder, for ArviZ's plots, summaries and model comparisons.

    The posterior has each scalar by name, and `incidence` and each spline by age. The log-likelihood, the
    posterior predictive and the observed data have `cases`, by row of the zoster table. With other
    evidence, the log-likelihood also has `figures`, each given the others.
    """
    arviz = import_extra("arviz", "arviz")
    result = as_result(posterior, ("sample",), "The posterior")
    data, settings = result.data, result.settings

    def by_chain(values: Any) -> Any:
        return values.to_numpy().reshape(settings["chains"], -1, *values.shape[1:])

    scalars = data["parameter_draws"]
    curves = [name for name in _CURVES if settings.get(name.removesuffix("_boosting"), "spline") == "spline"]
    groups = {
        "posterior": {
            str(name): by_chain(scalars.sel(parameter=name)) for name in scalars["parameter"].values
        }
        | {name: by_chain(data[f"{name}_draws"]) for name in curves},
        "sample_stats": {name: by_chain(data[name]) for name in STATISTICS},
        "log_likelihood": {"cases": by_chain(data["log_likelihood_draws"])},
        "posterior_predictive": {"cases": by_chain(data["predicted_cases_draws"])},
        "observed_data": {"cases": data["zoster_cases"].to_numpy()},
    }
    if "figure_log_likelihood_draws" in data:
        groups["log_likelihood"]["figures"] = by_chain(data["figure_log_likelihood_draws"])
    labels = {
        "coords": {"age": data["age"].to_numpy(), "ages": list(result.tables["fitted"]["age"])},
        "dims": {"cases": ["ages"]} | {name: ["age"] for name in curves},
    }
    # From version 1, ArviZ takes the groups as one mapping.
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, **labels)
    return arviz.from_dict(groups, **labels)
