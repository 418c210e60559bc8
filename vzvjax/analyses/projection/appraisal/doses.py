"""What one recipient of each dose adds to the counts of injections, people and purchases."""

import numpy as np

from vzvjax.analyses.projection.appraisal.scope import Scope, ages_offered
from vzvjax.core.ages import FloatArray
from vzvjax.core.programme import Dose
from vzvjax.policy.counting import OWN_COST, times_paid
from vzvjax.policy.prices import prices_paid


def per_dose(scope: Scope, scenarios: range, width: int) -> dict[str, FloatArray]:
    """Each count as (scenario, year, dose), padded with zeros to `width` doses."""
    extras = [outcome for outcome in scope.economics.outcomes if outcome.per.endswith("_dose")]
    names = ["doses", "vaccinated_varicella", "vaccinated_zoster", OWN_COST]
    names += [*map(times_paid, scope.dose_prices), *(outcome.name for outcome in extras)]
    weights = {name: np.zeros((len(scenarios), len(scope.calendar), width)) for name in names}
    is_followed = len(scope.calendar) > scope.horizon
    for row, scenario in enumerate(scenarios):
        coverages = scope.coverages(scenario)
        for column, dose in enumerate(scope.offered[scenario].doses):
            injections = dose.product.mean_injections
            first = _share_new(scope, coverages, len(scope.past_doses) + column)
            counts = {
                "doses": injections,
                f"vaccinated_{dose.disease}": first,
                OWN_COST: injections * ((dose.price or 0) + (dose.administration or 0)),
                **dict.fromkeys(map(times_paid, prices_paid(dose)), injections),
            }
            for outcome in extras:
                if outcome.per == dose.product.price_name:
                    rates = outcome.rate_by_age
                    relative = rates[ages_offered(dose)].mean() / rates.max()
                    counts[outcome.name] = relative * (first if outcome.first_dose_only else injections)
            for name, count in counts.items():
                weights[name][row, :, column] = count * scope.counted(dose) if is_followed else count
    return weights


def _share_new(scope: Scope, coverages: list[tuple[Dose, FloatArray]], index: int) -> FloatArray | float:
    """By year, the share of a dose's recipients who are new. Every zoster course counts as new."""
    dose = coverages[index][0]
    if dose.disease == "zoster" or not scope.has_ages:
        return 1.0
    if dose.returning:
        return 0.0
    ages = np.array([dose.age]) if dose.up_to_age is None else ages_offered(dose) + 0.5
    missed = np.ones((len(scope.calendar), len(ages)))
    for position, (other, coverage) in enumerate(coverages):
        if position == index or other.disease != "varicella" or other.returning:
            continue
        if other.up_to_age is None:
            gap = ages - (other.age or 0)
            missed *= 1 - scope.earlier(coverage, gap) * ((gap > 0) | ((gap == 0) & (position < index)))
        else:
            # A campaign happens as its year begins, and a routine dose half a year into it on average.
            since = (scope.calendar - scope.all_years[coverage.argmax()])[:, None] + (
                dose.up_to_age is None
            ) / 2
            span, age_then = ages_offered(other), ages - since
            within = np.clip(age_then - span[0] + 0.5, 0, 1) * np.clip(span[-1] + 1.5 - age_then, 0, 1)
            missed *= 1 - coverage.max() * within * ((since > 0) | ((since == 0) & (position < index)))
    return missed.mean(axis=1)
