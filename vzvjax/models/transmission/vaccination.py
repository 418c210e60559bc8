"""What a varicella dose does to those who are offered it."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from vzvjax.models.transmission.parameters import Parameters
from vzvjax.models.transmission.schedule import VaricellaDose
from vzvjax.models.transmission.state import ratio

# Added to every varicella coverage. The fast solver shares breakthrough cases among ages in proportion
# to their vaccinees, and the derivative at a coverage of 0 needs those proportions to exist.
TRACE_COVERAGE = 1e-60

# A cohort's earlier doses: the chance that a susceptible child was never vaccinated (1 - C1), the chance
# that one was and that every dose failed (C1 F1), and the share of the whole cohort that has had a dose.
PastDoses = Float[Array, "3 *place"]
NEVER_VACCINATED = np.array([1.0, 0.0, 0.0])

# All that a dose acts on: the `susceptible` and `protected` of `Compartments`, and `PastDoses`.
Offered = Float[Array, "3 3 *place"]


class Uptake(NamedTuple):
    """As shares of those who were offered the dose."""

    change: Offered
    received: Float[Array, "*place"]
    wasted: Float[Array, "*place"]


def give_varicella(p: Parameters, dose: VaricellaDose, year: Array, offered: Offered) -> Uptake:
    (S, VS1, VS2), (nobody, VTP1, VTP2), (missed, failed, recipients) = offered
    coverage = dose.offer.coverage[year] + TRACE_COVERAGE
    routine, by_recall = (1 - dose.recall) * coverage, dose.recall * coverage

    # Recall reaches only children whose parents recall no immunity, however high the coverage.
    eligible = (1 - dose.sensitivity[year]) * (1 - S) + dose.specificity[year] * S
    recalled = jnp.where(by_recall > eligible, 1.0, ratio(by_recall, eligible))  # Cs
    useful = recalled * S
    bought = jnp.where(by_recall > eligible, eligible, by_recall)
    unneeded = jnp.where(bought >= useful, bought - useful, 0.0)

    # The shares of the never vaccinated, and of earlier failures, who respond as to a first dose.
    new, again = (1 - dose.returning) * routine + recalled, recalled
    never = 1 - ratio(failed, missed + failed)
    first = (new * never + again * (1 - never)) * S
    second = routine * (1 - never) * S
    upgraded = routine * p.take_2
    reached = routine * (1 - dose.returning * (1 - recipients))
    received = reached + useful + unneeded
    change = [
        -first * (1 - p.failure_1) - second * (1 - p.failure_2),
        first * (1 - p.take_1 - p.failure_1) - upgraded * VS1,
        second * (1 - p.take_2 - p.failure_2) - upgraded * VS2,
        nobody,
        first * p.take_1 - upgraded * VTP1,
        second * p.take_2 + upgraded * (VTP1 + VS1 + VS2),
        -missed * new,
        missed * new * p.failure_1 - failed * (again * (1 - p.failure_1) + routine * (1 - p.failure_2)),
        (1 - dose.returning) * received * (1 - recipients),
    ]
    # A campaign wastes the doses that it gives to people who have been infected.
    open_to_it = routine * ((1 - dose.returning * never) * S + VS1 + VS2 + VTP1 + VTP2)
    wasted = unneeded + dose.offer.is_campaign * jnp.where(reached >= open_to_it, reached - open_to_it, 0.0)
    return Uptake(jnp.stack(change).reshape(offered.shape), received, wasted)
