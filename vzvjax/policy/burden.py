"""What a case costs in health and in care, by age."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vzvjax.core.ages import MIDPOINTS, N_AGES, FloatArray, band_of_age
from vzvjax.core.events import CASES, Events
from vzvjax.core.programme import Dose
from vzvjax.policy.prices import purchases

if TYPE_CHECKING:
    from jaxtyping import Array, Float

# England and Wales: Brisson and Edmunds 2003, Arch Dis Child 88:862, Tables 1 and 2. Shares, not percentages.
_BAND_STARTS = (0, 5, 15, 45, 65)
_BURDEN_BY_BAND = {
    "varicella_gp_share": (0.45, 0.45, 0.72, 0.82, 1.0),
    "varicella_gp_visits": (1.18, 1.24, 1.29, 1.40, 1.43),
    "zoster_gp_visits": (1.07, 1.18, 1.36, 1.43, 1.68),
    "varicella_admitted_share": (0.0037, 0.0014, 0.0062, 0.0138, 0.0314),
    "breakthrough_admitted_share": (0.0007, 0.0003, 0.0012, 0.0028, 0.0063),
    "zoster_admitted_share": (0.0112, 0.0066, 0.0050, 0.0060, 0.0228),
    "varicella_days_admitted": (2.22, 2.96, 3.97, 5.77, 10.57),
    "zoster_days_admitted": (3.53, 3.35, 4.58, 5.23, 13.54),
    "varicella_fatal_share": (1e-5, 1e-5, 9e-5, 0.00073, 0.00689),
    "zoster_fatal_share": (0.0, 1e-5, 2e-5, 2e-5, 0.00061),
    "neuralgia_share": (0.0, 0.01, 0.04, 0.11, 0.31),
    "varicella_qalys": (0.004, 0.004, 0.005, 0.005, 0.005),
    "breakthrough_qalys": (0.001,) * 5,
    "zoster_qalys": (0.010,) * 5,
    "neuralgia_qalys": (0.462,) * 5,
    # Assumed: a breakthrough case sees a GP as often as a natural one, and is never fatal.
    "breakthrough_gp_share": (0.45, 0.45, 0.72, 0.82, 1.0),
    "breakthrough_fatal_share": (0.0,) * 5,
}
BURDEN_COLUMNS = tuple(_BURDEN_BY_BAND)

# The counts that are sums over cases, in the order of `per_case`'s first axis.
_PER_CASE = (
    *CASES,
    "varicella_hospital_days",
    "zoster_hospital_days",
    "gp_visits",
    "deaths",
    "neuralgia",
    "qalys_lost",
    "summed_age_at_infection",
)


def default_burden() -> dict[str, FloatArray]:
    band = band_of_age(_BAND_STARTS)
    return {name: np.array(values)[band] for name, values in _BURDEN_BY_BAND.items()}


def discounted_life_expectancy(death_rate: FloatArray, discount_rate: float) -> FloatArray:
    """Discounted years left to a person in the middle of each class. Life ends with class 100."""
    leaving = np.maximum(death_rate + np.log1p(discount_rate), 1e-12)
    from_birthday = np.zeros(N_AGES + 1)
    for age in reversed(range(N_AGES)):
        rate = leaving[age]
        from_birthday[age] = -np.expm1(-rate) / rate + np.exp(-rate) * from_birthday[age + 1]
    return -np.expm1(-leaving / 2) / leaving + np.exp(-leaving / 2) * from_birthday[1:]


def per_case(burden: Mapping[str, FloatArray], years_lost: FloatArray) -> FloatArray:
    """What one case adds to each count, (count, case, age)."""
    one, none = np.ones(N_AGES), np.zeros(N_AGES)

    def by_case(column: str) -> FloatArray:
        return np.stack([burden[f"{case}_{column}"] for case in CASES])

    is_zoster = np.stack([none, none, one])
    stay = np.where(is_zoster, burden["zoster_days_admitted"], burden["varicella_days_admitted"])
    hospital_days = by_case("admitted_share") * stay
    neuralgia = is_zoster * burden["neuralgia_share"]
    sees_gp = np.stack([burden["varicella_gp_share"], burden["breakthrough_gp_share"], one])
    weights = {
        "varicella": np.stack([one, none, none]),
        "breakthrough": np.stack([none, one, none]),
        "zoster": is_zoster,
        "varicella_hospital_days": hospital_days * (1 - is_zoster),
        "zoster_hospital_days": hospital_days * is_zoster,
        "gp_visits": sees_gp * np.where(is_zoster, burden["zoster_gp_visits"], burden["varicella_gp_visits"]),
        "deaths": by_case("fatal_share"),
        "neuralgia": neuralgia,
        "qalys_lost": by_case("qalys")
        + neuralgia * burden["neuralgia_qalys"]
        + by_case("fatal_share") * years_lost,
        "summed_age_at_infection": (1 - is_zoster) * MIDPOINTS,
    }
    return np.stack([weights[name] for name in _PER_CASE])


class Weights(NamedTuple):
    """What turns one scenario's events into outcomes. It is a pytree, so compiled code takes it as data."""

    per_case: Float[Array, "count case age"]
    injections: Float[Array, " dose"]  # for one recipient
    purchases: dict[str, Float[Array, " dose"]]  # by price: how often it is paid for one recipient


def weights_for(per_case: FloatArray, doses: Sequence[Dose], width: int, prices: Sequence[str]) -> Weights:
    """Padded to `width` doses and to these `prices`, so that all scenarios of a study have one shape."""
    padding = [0.0] * (width - len(doses))
    paid = [purchases(dose) for dose in doses]
    return Weights(
        per_case,
        np.array([float(dose.product.injections) for dose in doses] + padding),
        {name: np.array([each.get(name, 0.0) for each in paid] + padding) for name in prices},
    )


def yearly_counts(
    events: Events, weights: Weights, prices: Mapping[str, Array]
) -> dict[str, Float[Array, "*batch year"]]:
    """Every measure by year. It serves NumPy and JAX alike, and prices broadcast against (..., year)."""
    per_case = weights.per_case.reshape(len(_PER_CASE), -1)
    summed = events.cases.reshape(*events.cases.shape[:-2], -1) @ per_case.T
    counts = {name: summed[..., index] for index, name in enumerate(_PER_CASE)}
    recipients = events.doses[..., : len(weights.injections)]
    doses = recipients @ weights.injections
    vaccine_cost = sum(
        (prices[name] * (recipients @ times) for name, times in weights.purchases.items()), 0 * doses
    )
    hospital_days = counts["varicella_hospital_days"] + counts["zoster_hospital_days"]
    care_cost = counts["gp_visits"] * prices["gp_visit"] + hospital_days * prices["hospital_day"]
    return counts | {
        "population": events.population.sum(axis=-1),
        "doses": doses,
        "wasted_doses": events.wasted,
        "hospital_days": hospital_days,
        "vaccine_cost": vaccine_cost,
        "cost": vaccine_cost + care_cost,
    }
