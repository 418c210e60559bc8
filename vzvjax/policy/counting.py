"""From a run's events to its yearly outcomes and costs, and from those to its headline figures.

All of it serves NumPy and JAX alike, so that a gradient goes through the arithmetic that the tables use.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vzvjax.core.events import Events
from vzvjax.policy.outcomes import MEASURES, TOTALS
from vzvjax.policy.prices import ILLNESS_PRICES

if TYPE_CHECKING:
    from jaxtyping import Array, Float

OWN_COST = "cost of doses with their own prices"


def times_paid(price: str) -> str:
    """The name of the count that a price is multiplied by."""
    if price.endswith("_cost"):
        return price.removesuffix("_cost")
    return ILLNESS_PRICES.get(price, f"paid {price}")


class Weights(NamedTuple):
    """What turns events into counts. It is a pytree, so compiled code takes it as data."""

    per_case: dict[str, Float[Array, "*batch case age"]]
    per_dose: dict[str, Float[Array, "*batch year dose"]]  # for one recipient
    years_lost: Float[Array, "year age"]  # by one death, discounted to its year
    # For each outcome that the user declared: a factor on its count, and the QALYs that one loses.
    extras: dict[str, tuple[Float[Array, "*batch 1"], Float[Array, "*batch 1"]]]
    # For each price that the study pays: 1 if it is part of vaccination, and 0 if it follows from illness.
    for_vaccines: dict[str, float]
    followed: Float[Array, "year age"] | None = None  # the share of cases that count


def yearly_counts(
    events: Events, weights: Weights, prices: Mapping[str, Array]
) -> dict[str, Float[Array, "*batch year"]]:
    """Every count by year. Prices broadcast against (..., year)."""
    cases, wasted = events.cases, events.wasted
    xp = cases.__array_namespace__()
    if weights.followed is not None:
        cases, wasted = cases * weights.followed[:, None], wasted * weights.followed.min(axis=-1)
    per_case = xp.stack(xp.broadcast_arrays(*weights.per_case.values()), axis=-1)
    summed = cases.reshape(*cases.shape[:-2], -1) @ per_case.reshape(
        *per_case.shape[:-3], -1, len(weights.per_case)
    )
    counts = {name: summed[..., index] for index, name in enumerate(weights.per_case)}
    for name, each in weights.per_dose.items():
        counts[name] = xp.einsum("...d,...d->...", events.doses[..., : each.shape[-1]], each)

    fatal = weights.per_case["varicella_deaths"] + weights.per_case["zoster_deaths"]
    dying = xp.einsum("...yca,...ca->...ya", cases, fatal)
    qalys = counts["QALYs of illness"] + xp.einsum("...ya,ya->...y", dying, weights.years_lost)
    for name, (factor, qalys_each) in weights.extras.items():
        counts[name] = factor * counts[name]
        qalys = qalys + qalys_each * counts[name]

    counts["hospital_days"] = counts["varicella_hospital_days"] + counts["zoster_hospital_days"]
    cost = vaccine_cost = counts[OWN_COST]
    for name, is_for_vaccines in weights.for_vaccines.items():
        spent = prices[name] * counts[times_paid(name)]
        cost, vaccine_cost = cost + spent, vaccine_cost + is_for_vaccines * spent
    return counts | {
        "population": events.population.sum(axis=-1),
        "wasted_doses": wasted,
        "deaths": counts["varicella_deaths"] + counts["zoster_deaths"],
        "qalys_lost": qalys,
        "vaccine_cost": vaccine_cost,
        "cost": cost,
    }


class Discount(NamedTuple):
    """What a unit of money, and one of health, in each year is worth in the first."""

    cost: Float[Array, " year"]
    health: Float[Array, " year"]

    @classmethod
    def at_rates(cls, years: int, cost: float, health: float) -> Discount:
        return cls(*((1.0 + rate) ** -np.arange(years) for rate in (cost, health)))


def headlines(
    yearly: Float[Array, "*batch year measure"],
    comparator: Float[Array, "*#batch year measure"],
    discount: Discount,
    willingness_to_pay: float,
) -> dict[str, Float[Array, " *batch"]]:
    """HEADLINES, in order."""
    own, other = ({name: each[..., i] for i, name in enumerate(MEASURES)} for each in (yearly, comparator))

    def averted(name: str) -> Float[Array, "*batch year"]:
        return other[name] - own[name]

    qalys, cost = averted("qalys_lost") @ discount.health, (own["cost"] - other["cost"]) @ discount.cost
    no_zoster = other["zoster"] == 0  # such a year counts as no rise
    return {name: own[name].sum(axis=-1) for name in TOTALS} | {
        "varicella_averted": (averted("varicella") + averted("breakthrough")).sum(axis=-1),
        "zoster_averted": averted("zoster").sum(axis=-1),
        "zoster_peak_ratio": (own["zoster"] * ~no_zoster / (other["zoster"] + no_zoster)).max(axis=-1),
        "qalys_gained": qalys,
        "extra_cost": cost,
        "net_benefit": willingness_to_pay * qalys - cost,
    }
