"""Serology and a population, as the arrays that a likelihood needs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import InputError
from vzvjax.core.population import Population
from vzvjax.io.inputs.serology import SerologyData, read_serology
from vzvjax.io.tables.table import TableLike
from vzvjax.models.foi import Mixing, Survey
from vzvjax.models.foi.serology import PROTECTED_YEARS, log_binomial_coefficients


@dataclass(frozen=True, eq=False)
class SerologyProblem:
    """`data` has the rows that are fitted. `pooled`, and so `survey`, has one row for each age among them."""

    data: SerologyData
    pooled: SerologyData
    survey: Survey
    population: Population | None
    notes: tuple[str, ...]
    susceptibility: FloatArray | None = None  # by age, where it is held

    @property
    def contact_population(self) -> Population:
        if self.population is None:
            raise InputError("This needs contacts. Give --country, or --contacts and --population.")
        return self.population

    @cached_property
    def mixing(self) -> Mixing:
        return Mixing.from_population(self.contact_population, self.susceptibility)


def serology_problem(serology: TableLike, population: Population | None) -> SerologyProblem:
    if population is not None and not isinstance(population, Population):
        raise InputError("population must be a Population: use Population.from_country or read_population.")
    data = read_serology(serology)
    notes = list(data.notes)
    data = _informative_rows(data, notes)
    ages, group = np.unique(np.column_stack([data.lower, data.upper]), axis=0, return_inverse=True)
    positive, tested = (np.bincount(group, each).astype(float) for each in (data.positive, data.tested))
    pooled = replace(data, lower=ages[:, 0], upper=ages[:, 1], positive=positive, tested=tested)
    counts = None if population is None else population.counts
    survey = Survey.from_bands(pooled.lower, pooled.upper, positive, tested, counts)
    # Pooling saves work, but the likelihood stays that of the rows as they were given.
    constants = np.bincount(group, log_binomial_coefficients(data.positive, data.tested))
    return SerologyProblem(
        data, pooled, replace(survey, log_coefficients=constants), population, tuple(notes)
    )


def _informative_rows(data: SerologyData, notes: list[str]) -> SerologyData:
    is_protected = (data.lower + data.upper) / 2 <= PROTECTED_YEARS
    if infants := data.tested[is_protected].sum():
        notes.append(
            f"{infants:,.0f} infants aged 0, or at most six months, were left out: their antibodies are "
            "mostly their mothers', which the model does not count."
        )
    kept = ~is_protected & (data.tested > 0)
    positive, tested = data.positive[kept].sum(), data.tested[kept].sum()
    if tested == 0:
        raise InputError(
            "The serology has nobody older than six months. Give results for older ages, in years."
        )
    if positive in (0, tested):
        raise InputError(
            f"{'All' if positive else 'None'} of the {tested:,.0f} people in the serology are positive, so "
            "the force of infection cannot be estimated. Check the column of results, and include children."
        )
    columns = ("lower", "upper", "positive", "tested")
    return replace(data, **{name: getattr(data, name)[kept] for name in columns})
