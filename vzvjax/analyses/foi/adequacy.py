"""Whether the fitted seroprevalence agrees with the survey."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from vzvjax.core.ages import FloatArray, band_label
from vzvjax.io.inputs.serology import SerologyData

# The chi-squared approximation needs groups of about this binomial variance.
_MIN_VARIANCE = 3.0


class Adequacy(NamedTuple):
    """Pearson's test. `p_value` is None where there are too few groups for it."""

    chi_squared: float
    df: float
    p_value: float | None
    worst_ages: str
    worst_observed: float
    worst_fitted: float


def by_year_of_age(data: SerologyData, fitted: FloatArray) -> pd.DataFrame:
    """Observed and fitted seroprevalence, with exact ages grouped by completed year."""
    is_exact = data.lower == data.upper
    rows = pd.DataFrame(
        {
            "age_from": np.where(is_exact, np.floor(data.lower), data.lower),
            "age_to": np.where(is_exact, np.floor(data.lower) + 1, data.upper),
            "positive": data.positive,
            "tested": data.tested,
            "expected": fitted * data.tested,
        }
    )
    table = rows.groupby(["age_from", "age_to"], as_index=False).sum()
    table["observed"] = table["positive"] / table["tested"]
    table["fitted"] = table.pop("expected") / table["tested"]
    return table


def pearson_test(table: pd.DataFrame, parameters: float) -> Adequacy:
    """Neighbouring ages are merged until each group is large enough."""
    expected = table["tested"] * table["fitted"]
    rows = table.assign(expected=expected, variance=expected * (1 - table["fitted"]))
    groups = rows.groupby(_merged(rows["variance"].to_numpy()))
    sums = groups[["positive", "tested", "expected", "variance"]].sum()
    terms = (sums["positive"] - sums["expected"]) ** 2 / np.maximum(sums["variance"], 1e-12)
    worst, df = terms.idxmax(), len(sums) - parameters
    return Adequacy(
        chi_squared=float(terms.sum()),
        df=max(df, 0),
        p_value=float(chdtrc(df, terms.sum())) if df >= 1 else None,
        worst_ages=band_label(groups["age_from"].min()[worst], groups["age_to"].max()[worst]),
        worst_observed=sums["positive"][worst] / sums["tested"][worst],
        worst_fitted=sums["expected"][worst] / sums["tested"][worst],
    )


def _merged(variances: FloatArray) -> np.ndarray:
    labels, label, total = [], 0, 0.0
    for variance in variances:
        labels.append(label)
        total += variance
        if total >= _MIN_VARIANCE:
            label, total = label + 1, 0.0
    # What is left over at the oldest ages joins the last full group.
    return np.minimum(labels, max(label - 1, 0))
