"""Zoster vaccines: the share of recipients' reactivations that stay silent, by age and time."""

import math
from types import ModuleType
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from vzvjax.core.errors import InputError
from vzvjax.core.programme import Dose
from vzvjax.core.vaccines import VACCINES, Vaccine

__all__ = ["RZV", "ZVL", "ZosterVaccine", "vaccine_of"]

REFERENCE_AGE = 67.0
# The studies had few recipients outside these ages, so efficacy keeps its edge value there.
_STUDIED_AGES = (50.0, 90.0)

# A plain number, or a NumPy or JAX array of any shape.
Numbers = float | Float[Array, "..."]


class ZosterVaccine(NamedTuple):
    """Efficacy as a lasting part and a brief part, each of which wanes at its own yearly rate."""

    initial: Numbers  # efficacy just after a dose at REFERENCE_AGE
    waning: Numbers
    brief_share: Numbers = 0.0
    brief_waning: Numbers = 0.0
    age_decline: Numbers = 0.0  # relative fall in efficacy for each further year of age at the dose

    def initial_efficacy(self, age: Numbers) -> Numbers:
        xp = _numpy_for(*self, age)
        years_older = xp.clip(age, *_STUDIED_AGES) - REFERENCE_AGE
        efficacy = self.initial * xp.exp(-self.age_decline * years_older)
        return xp.where(efficacy > 1, 1.0, efficacy)

    def efficacy(self, age: Numbers, years_since: Numbers) -> Numbers:
        """Efficacy `years_since` a dose that was given at `age`."""
        return self.initial_efficacy(age) * self.remaining(years_since)

    def remaining(self, years_since: Numbers) -> Numbers:
        """The share of the initial efficacy that is left."""
        xp = _numpy_for(*self, years_since)
        lasting = (1 - self.brief_share) * xp.exp(-self.waning * years_since)
        brief = self.brief_share * xp.exp(-self.brief_waning * years_since)
        return lasting + brief


def _numpy_for(*values: Numbers) -> ModuleType:
    """Plain numbers stay in NumPy, so that setting up a programme compiles nothing."""
    return jnp if any(isinstance(value, Array) for value in values) else np


def _curve(vaccine: Vaccine) -> ZosterVaccine:
    initial = (vaccine.efficacy or 0.0) * vaccine.share_of_full_efficacy
    return ZosterVaccine(
        initial, vaccine.waning, vaccine.brief_share, vaccine.brief_waning, vaccine.age_decline
    )


RZV, ZVL = _curve(VACCINES["rzv"]), _curve(VACCINES["zvl"])


def vaccine_of(dose: Dose) -> ZosterVaccine:
    """The vaccine that a zoster dose gives. The generic one's `duration` is the mean years of protection."""
    if dose.product.efficacy is not None:
        return _curve(dose.product)
    if dose.efficacy is None:
        raise InputError(
            "The generic vaccine 'zoster' needs an efficacy, such as efficacy = 0.9, and may have a "
            "duration in years. Or name the vaccine 'rzv' or 'zvl'."
        )
    return ZosterVaccine(initial=dose.efficacy, waning=1 / (dose.duration or math.inf))
