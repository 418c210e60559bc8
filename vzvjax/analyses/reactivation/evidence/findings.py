"""How well the model fits the evidence, which data drove each estimate, and where the sources conflict."""

from collections.abc import Mapping
from typing import NamedTuple

import jax
import numpy as np
import pandas as pd

from vzvjax.analyses.reactivation.evidence.gathering import HOUSEHOLD, RATE, WITH_CHILDREN, Evidence
from vzvjax.analyses.reactivation.outputs import Prediction
from vzvjax.analyses.reactivation.problem import ZosterProblem
from vzvjax.core.ages import FloatArray
from vzvjax.inference.likelihoods import count_log_likelihood
from vzvjax.models import foi

COUNTS, SEROLOGY, PRIORS = "zoster counts", "serology", "priors"
# A misfit that chance would give less often than this is a conflict.
CONFLICT = 0.01

_KEYS = {HOUSEHOLD: "household_chi2", WITH_CHILDREN: "with_children_chi2", RATE: "zoster_rate_chi2"}
_NAMED = {HOUSEHOLD: "the household study", WITH_CHILDREN: "the ratio for adults with children"}

_serology_log_likelihood = jax.jit(jax.vmap(foi.log_likelihood, (0, None)))


class EvidenceFindings(NamedTuple):
    summary: dict[str, object]
    tables: dict[str, pd.DataFrame]
    warnings: list[str]


def chance_of_more(chi_squared: float, df: float) -> float:
    from scipy.special import chdtrc

    return float(chdtrc(df, max(chi_squared, 0.0)))


def describe_figures(
    problem: ZosterProblem, logs: FloatArray, lower: FloatArray, upper: FloatArray
) -> EvidenceFindings:
    """From the logarithms of the fitted figures, and of the ends of their intervals."""
    evidence = problem.evidence
    assert evidence is not None
    figures = evidence.figures.assign(value=np.exp(logs), lower=np.exp(lower), upper=np.exp(upper))
    summary: dict[str, object] = {}
    warnings = []
    for source, chi_squared in _chi_squared(evidence, logs).items():
        summary[_KEYS[source]], count = float(chi_squared), int((figures.source == source).sum())
        if chance_of_more(float(chi_squared), count) < CONFLICT:
            warnings.append(
                f"The sources conflict: under {problem.options.theory.name} immunity, the rates that fit the "
                f"other data miss {_NAMED.get(source, 'the zoster rate')} (chi-squared {chi_squared:.1f} on "
                f"{count} figure{'s' * (count > 1)}). The estimates are a compromise, and their intervals "
                "are too narrow. Check what is held or assumed, and try another --immunity."
            )
    is_household, fitted = figures.source == HOUSEHOLD, ["value", "lower", "upper"]
    interval = ["observed_lower", "observed_upper"]
    tables = {
        "household": figures[is_household]
        .rename(columns={"observed": "ratio"})
        .filter(["age", "years_since", "ratio", *fitted, *interval]),
        "evidence": figures[~is_household].filter(["source", "age", "observed", *fitted, *interval]),
    }
    return EvidenceFindings(
        summary, {n: t.reset_index(drop=True) for n, t in tables.items() if len(t)}, warnings
    )


def _chi_squared(evidence: Evidence, logs: FloatArray) -> dict[str, FloatArray]:
    squares, sources = evidence.studies.errors(logs) ** 2, evidence.figures.source.to_numpy()
    return {source: squares[..., sources == source].sum(axis=-1) for source in dict.fromkeys(sources)}


def log_likelihood_by_source(
    problem: ZosterProblem, predicted: Prediction, force: FloatArray, dispersion: FloatArray | None
) -> dict[str, FloatArray]:
    """At each of several points. That of the evidence leaves out its constant."""
    assert problem.evidence is not None
    expected = np.maximum(predicted.curves["incidence"] @ problem.exposure.T, 1e-100)
    alpha = None if dispersion is None else dispersion[:, None]
    sources = {COUNTS: count_log_likelihood(problem.cases, expected, alpha).sum(axis=1)}
    sources |= {name: -each / 2 for name, each in _chi_squared(problem.evidence, predicted.figures).items()}
    if problem.serology:
        sources[SEROLOGY] = np.asarray(_serology_log_likelihood(force, problem.serology.survey))
    return sources


def left_out_log_likelihood(evidence: Evidence, logs: FloatArray) -> FloatArray:
    """(draw, figure): the log density of each figure given the others, with which its error is correlated.

    Leave-one-out scores need this form (Bürkner, Gabry and Vehtari 2021, Comput Stat 36:1243).
    """
    precision = evidence.studies.whitener.T @ evidence.studies.whitener
    pull, own = (evidence.studies.observed - logs) @ precision, np.diag(precision)
    return (np.log(own / (2 * np.pi)) - pull**2 / own) / 2


def describe_drivers(information: Mapping[str, Mapping[str, float]]) -> EvidenceFindings:
    """From each source's part in what is known of each parameter. A part below 0 counts as none."""
    rows, leaders = [], {}
    for parameter, parts in information.items():
        positive = {source: max(float(part), 0.0) for source, part in parts.items()}
        if total := sum(positive.values()):
            rows += [(parameter, source, part / total) for source, part in positive.items()]
            leaders[parameter] = max(positive, key=positive.__getitem__)
    table = pd.DataFrame(rows, columns=["parameter", "source", "share"])
    return EvidenceFindings({"driven_by": leaders}, {"drivers": table} if rows else {}, [])


def posterior_information(draws: FloatArray, sources: Mapping[str, FloatArray]) -> dict[str, float]:
    """The share of the posterior's variance that one more copy of each source would remove, at the margin.

    For a normal posterior this is the source's share of its precision, and the rest is the priors'.
    """
    squares = (draws - draws.mean()) ** 2 / draws.var()
    parts = {name: -float(np.cov(squares, values)[0, 1]) for name, values in sources.items()}
    return parts | {PRIORS: 1 - sum(parts.values())}


def joined(*parts: EvidenceFindings) -> EvidenceFindings:
    return EvidenceFindings(
        {key: value for part in parts for key, value in part.summary.items()},
        {name: table for part in parts for name, table in part.tables.items()},
        [warning for part in parts for warning in part.warnings],
    )
