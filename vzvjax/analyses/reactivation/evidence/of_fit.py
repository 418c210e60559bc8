"""What the evidence adds to a maximum-likelihood fit."""

from dataclasses import replace

import numpy as np

from vzvjax.analyses.reactivation import checks
from vzvjax.analyses.reactivation.evidence import findings
from vzvjax.analyses.reactivation.evidence.findings import CONFLICT, COUNTS, EvidenceFindings
from vzvjax.analyses.reactivation.profiles import Profiles
from vzvjax.analyses.reactivation.search import STARTS, Candidate, descend, search
from vzvjax.core.ages import FloatArray
from vzvjax.core.execution import Execution
from vzvjax.inference.profile import THRESHOLD

# A profile that rises less than this on one side has learnt nothing there.
_LEAST_RISE = 0.5


def fit_findings(model: Candidate, profiles: Profiles, execution: Execution) -> EvidenceFindings:
    """The fitted figures' intervals span their values along the profiles, within the 95% regions."""
    best = model.best
    plausible = [best.x] + [
        point.x
        for points in profiles.optima.values()
        for point in points
        if point.value < best.value + THRESHOLD + 0.05
    ]
    logs = model.predict(np.array(plausible), execution.device).figures
    return findings.joined(
        findings.describe_figures(model.problem, logs[0], logs.min(axis=0), logs.max(axis=0)),
        findings.describe_drivers(
            {name: _rise(model, name, profiles, execution) for name in profiles.optima}
        ),
        _cost_to_counts(model, execution),
    )


def _by_source(model: Candidate, x: FloatArray, execution: Execution) -> dict[str, FloatArray]:
    predicted = model.predict(x, execution.device)
    return findings.log_likelihood_by_source(model.problem, predicted, model.force(x), model.dispersion(x))


def _rise(model: Candidate, name: str, profiles: Profiles, execution: Execution) -> dict[str, float]:
    """The log-likelihood that each source loses at the ends of a rate's interval."""
    best, index, ends = model.best, model.layout.slices[name].start, []
    for side in (-1, 1):
        beyond = [point for point in profiles.optima[name] if side * (point.x[index] - best.x[index]) > 0]
        nearest = min(beyond, key=lambda point: abs(point.value - best.value - THRESHOLD), default=best)
        if nearest.value > best.value + _LEAST_RISE:
            ends.append(nearest.x)
    sources = _by_source(model, np.array([best.x, *ends]), execution)
    return {source: float(np.sum(values[0] - values[1:])) for source, values in sources.items()}


def _cost_to_counts(model: Candidate, execution: Execution) -> EvidenceFindings:
    """Fit again with the evidence given no weight, which needs no other compiled code."""
    evidence = model.problem.evidence
    assert evidence is not None
    muted = replace(evidence, studies=replace(evidence.studies, whitener=0 * evidence.studies.whitener))
    alone = Candidate(replace(model.problem, evidence=muted), model.smoothing)
    descend([(alone, model.best.x)], execution)
    search([alone], STARTS // 2, 0, execution)
    by_itself, together = _by_source(model, np.array([alone.best.x, model.best.x]), execution)[COUNTS]
    lost, warnings = max(float(by_itself - together), 0.0), []
    # Counts that scatter more than their likelihood allows would overstate any conflict.
    scatter, _ = checks.scatter(
        model.problem, alone.predict(alone.best.x, execution.device).curves, model.layout.df
    )
    inflation = 1.0 if model.static.overdispersed else max(scatter or 1.0, 1.0)
    if (
        findings.chance_of_more(2 * lost / inflation, max(len(model.options.having("constant")), 1))
        < CONFLICT
    ):
        warnings.append(
            f"The sources conflict: to fit the other evidence, the zoster counts give up {lost:.1f} in "
            "log-likelihood. The estimates are a compromise, and their intervals are too narrow. Fit the "
            "counts alone to see what they prefer, and try another --immunity."
        )
    return EvidenceFindings({"counts_log_likelihood_lost": lost}, {}, warnings)
