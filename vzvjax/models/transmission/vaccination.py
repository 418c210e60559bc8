"""What a dose does to a cohort at the moment that it is given."""

import math
from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from vzvjax.models.transmission.bands import ContactBands
from vzvjax.models.transmission.parameters import Parameters
from vzvjax.models.transmission.schedule import VaricellaDose, ZosterDose
from vzvjax.models.transmission.state import ratio

# Added to every varicella coverage. The fast solver shares breakthrough cases among ages in proportion
# to their vaccinees, and the derivative at a coverage of 0 needs those proportions to exist.
TRACE_COVERAGE = 1e-60


class PastDoses(NamedTuple):
    """Each cohort's earlier varicella doses."""

    missed: Array  # the chance that a susceptible child was never vaccinated: 1 - C1
    failed: Array  # the chance that one was, and that every dose failed: C1 F1
    recipients: Array  # the share of the whole cohort that has had a dose

    @classmethod
    def unvaccinated(cls, like: Array) -> "PastDoses":
        return cls(jnp.ones_like(like), jnp.zeros_like(like), jnp.zeros_like(like))

    def next_year(self, bands: ContactBands) -> "PastDoses":
        return PastDoses(bands.one_year_older(self.missed, 1.0), *map(bands.one_year_older, self[1:]))


def give_varicella(
    p: Parameters, dose: VaricellaDose, year: Array, susceptible: Array, protected: Array, history: PastDoses
) -> tuple[tuple[Array, Array], PastDoses, Array, Array]:
    """The susceptible and protected after it, the history, and the shares that received and wasted it."""
    coverage = (dose.offer.coverage[year] + TRACE_COVERAGE) * dose.offer.ages
    (S, VS1, VS2), (nobody, VTP1, VTP2) = jnp.unstack(susceptible), jnp.unstack(protected)
    routine, by_recall = (1 - dose.recall) * coverage, dose.recall * coverage

    eligible = (1 - dose.sensitivity[year]) * (1 - S) + dose.specificity[year] * S
    recalled = jnp.where(by_recall > eligible, 1.0, ratio(by_recall, eligible))  # Cs
    useful = recalled * S
    wasted = jnp.where(by_recall >= useful, by_recall - useful, 0.0)

    # The shares of the never vaccinated, and of earlier failures, who respond as to a first dose.
    new, again = (1 - dose.returning) * routine + recalled, recalled
    never = 1 - ratio(history.failed, history.missed + history.failed)
    first = (new * never + again * (1 - never)) * S
    second = routine * (1 - never) * S
    upgraded = routine * p.take_2
    susceptible = jnp.stack(
        [
            S - first * (1 - p.failure_1) - second * (1 - p.failure_2),
            VS1 * (1 - upgraded) + first * (1 - p.take_1 - p.failure_1),
            VS2 + second * (1 - p.take_2 - p.failure_2),
        ]
    )
    protected = jnp.stack(
        [
            nobody,
            VTP1 * (1 - upgraded) + first * p.take_1,
            VTP2 + (VTP1 + VS1) * upgraded + second * p.take_2,
        ]
    )
    received = routine * (1 - dose.returning * (1 - history.recipients)) + useful + wasted
    responded = again * (1 - p.failure_1) + routine * (1 - p.failure_2)
    history = PastDoses(
        missed=history.missed * (1 - new),
        failed=history.failed * (1 - responded) + history.missed * new * p.failure_1,
        recipients=history.recipients + (1 - dose.returning) * received * (1 - history.recipients),
    )
    return (susceptible, protected), history, received, wasted


def give_zoster(doses: ZosterDose, year: Array, period: Array, protection: Array) -> tuple[Array, Array]:
    """The protection after the doses that are due, and the share of each cohort that received each.

    Protection is coverage times efficacy, by dose and then by the vaccine's lasting and brief parts.
    """
    offer = doses.offer
    received = (offer.coverage[:, year] * (offer.period == period))[:, None, None] * offer.ages
    return protection + received[:, None] * doses.efficacy, received


def waned(doses: ZosterDose, protection: Array, years: Array) -> Array:
    return protection * jnp.exp(-doses.waning[..., None] * years)


def overt_share(doses: ZosterDose, protection: Array, years: Array) -> Array:
    """The share of reactivations that become cases, `years` from now. Doses protect independently."""
    return math.prod(1 - waned(doses, protection, years).sum(axis=1))
