"""A user's economics, made ready to apply to one simulator's events."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vzvjax.analyses.projection.simulators.base import Simulator
from vzvjax.core.ages import N_AGES, FloatArray
from vzvjax.core.errors import InputError
from vzvjax.core.events import Events
from vzvjax.core.population import Population
from vzvjax.io.inputs.by_age import read_by_age
from vzvjax.policy import burden
from vzvjax.policy.economics import Economics, discount_factors


@dataclass(frozen=True)
class Valuation:
    weights: FloatArray
    prices: dict[str, float]
    discount: FloatArray
    willingness_to_pay: float
    settings: dict[str, Any]
    inputs: dict[str, str]
    warnings: list[str]

    def yearly(self, events: Events, prices: dict[str, Any] | None = None) -> dict[str, Any]:
        return burden.yearly_counts(events, self.weights, self.prices | (prices or {}))


def prepare_valuation(economics: Economics, simulator: Simulator, years: int) -> Valuation:
    table, inputs, warnings = burden.default_burden(), {}, list[str]()
    if economics.burden is not None:
        own = read_by_age(economics.burden, (), optional=burden.BURDEN_COLUMNS)
        for name, values in own.values.items():
            if name.endswith("_share") and values.max() > 1:
                raise InputError(f"The burden column {name} reaches {values.max():g}. Write 45% as 0.45.")
        table |= own.values
        inputs["burden"] = own.sha256
        warnings += own.notes
    defaults = [
        what
        for what, replaced in (
            ("burden per case", economics.burden is not None),
            ("prices", economics.prices),
        )
        if not replaced
    ]
    if defaults:
        warnings.append(
            f"The defaults for {' and '.join(defaults)} are those of England and Wales (Brisson and Edmunds "
            "2003; zoster vaccine prices are assumed). Replace them before relying on QALYs or costs."
        )
    population = simulator.population or Population(np.ones(N_AGES))
    if population.death_rate is None:
        warnings.append(
            "There are no death rates, so the life that a death loses assumes a life span of 81 years."
        )
    years_lost = burden.discounted_life_expectancy(population.mortality(), economics.discount_rate)
    weights = burden.per_case(table, years_lost)
    if (shares := simulator.age_shares) is not None:
        weights = (weights * shares).sum(axis=-1, keepdims=True)
    prices = burden.PRICES | dict(economics.prices)
    return Valuation(
        weights=weights,
        prices=prices,
        discount=discount_factors(years, economics.discount_rate),
        willingness_to_pay=economics.willingness_to_pay,
        settings={
            "discount_rate": economics.discount_rate,
            "willingness_to_pay": economics.willingness_to_pay,
            "currency": economics.currency,
            "prices": prices,
        },
        inputs=inputs,
        warnings=warnings,
    )
