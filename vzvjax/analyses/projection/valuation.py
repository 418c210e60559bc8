"""A user's economics, made ready to apply to one simulator's events."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vzvjax.analyses.projection.simulators.base import Simulator
from vzvjax.core.ages import N_AGES, FloatArray
from vzvjax.core.errors import InputError
from vzvjax.core.events import Events
from vzvjax.core.population import Population
from vzvjax.core.programme import Dose, Programme
from vzvjax.core.vaccines import VACCINES
from vzvjax.io.inputs.by_age import read_by_age
from vzvjax.policy import burden
from vzvjax.policy.economics import Economics, discount_factors
from vzvjax.policy.prices import PRICES, purchases, vaccines_given


@dataclass(frozen=True)
class Valuation:
    per_case: FloatArray
    doses: list[tuple[Dose, ...]]  # by scenario: what each column of `Events.doses` counts
    prices: dict[str, float]
    discount: FloatArray
    willingness_to_pay: float
    settings: dict[str, Any]
    inputs: dict[str, str]
    warnings: list[str]

    @cached_property
    def _shape(self) -> tuple[int, list[str]]:
        paid = {name for doses in self.doses for dose in doses for name in purchases(dose)}
        return max(map(len, self.doses)), sorted(paid)

    def weights_of(self, scenario: int) -> burden.Weights:
        return burden.weights_for(self.per_case, self.doses[min(scenario, len(self.doses) - 1)], *self._shape)

    def yearly(self, scenario: int, events: Events, prices: dict[str, FloatArray]) -> dict[str, FloatArray]:
        return burden.yearly_counts(events, self.weights_of(scenario), self.prices | prices)


def prepare_valuation(
    economics: Economics, simulator: Simulator, years: int, programmes: Sequence[Programme]
) -> Valuation:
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
    vaccines = vaccines_given(dose for programme in programmes for dose in programme.doses)
    prices = PRICES | {each.price_name: each.price for each in vaccines.values()} | dict(economics.prices)
    doses = [programme.doses for programme in programmes]
    if not getattr(simulator, "counts_each_dose", False):
        first, *others = (Dose(name, 1, 1) for name in VACCINES)
        doses = [(first, Dose("varicella", 1, 1, up_to_age=1), *others)]
    return Valuation(
        per_case=weights,
        doses=doses,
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
