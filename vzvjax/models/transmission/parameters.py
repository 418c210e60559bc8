"""The model's parameters, their ranges, and Gao's values."""

import dataclasses
from collections.abc import Sequence
from types import ModuleType

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from vzvjax.core.ages import MIDPOINTS, N_AGES
from vzvjax.core.errors import InputError, check_choice
from vzvjax.models.immunity import THEORIES, Immunity, immunity_of
from vzvjax.models.reactivation.reference import reference_reactivation

DAYS = 365.0

Scalar = Float[Array, ""]
ByAge = Float[Array, " age"]

CURVES = ("waning", "endogenous", "exogenous", "reactivation")
_BY_AGE = (*CURVES, "susceptibility")

_SHARE, _RATE, _DURATION = (0.0, 1.0), (0.0, 50.0), (1.0, 30.0)
RANGES = {
    "q": (0.0, 100.0),
    "waning": _RATE,
    "endogenous": _RATE,
    "exogenous": _SHARE,
    "reactivation": _RATE,
    "vaccinee_reactivation": (0.0, 10.0),
    "recurrent": _SHARE,
    "zoster_force": (0.0, 200.0),
    "latent_days": _DURATION,
    "infectious_days": _DURATION,
    "breakthrough_latent_days": _DURATION,
    "breakthrough_infectious_days": _DURATION,
    "breakthrough_infectiousness": _SHARE,
    "take_1": _SHARE,
    "take_2": _SHARE,
    "failure_1": _SHARE,
    "failure_2": _SHARE,
    "vaccine_waning_1": (0.0, 2.0),
    "vaccine_waning_2": (0.0, 2.0),
    "susceptibility_1": _SHARE,
    "susceptibility_2": _SHARE,
    "vaccinee_boosting_1": _SHARE,
    "vaccinee_boosting_2": _SHARE,
    "protection": _SHARE,
    "vaccine_strain": _SHARE,
    "imports": (0.0, 1.0),
    "susceptibility": (0.0, 20.0),
}


class Parameters(eqx.Module):
    """Rates are per year. Gao's symbols stand beside the names; 1 and 2 count varicella doses."""

    q: Float[Array, " matrix"]  # the chance of infection in one contact
    waning: ByAge  # delta
    endogenous: ByAge  # gamma
    exogenous: ByAge  # z
    reactivation: ByAge  # rho
    vaccinee_reactivation: Scalar  # rho_v / rho
    recurrent: Scalar  # the share who can have zoster again: 0 or 1
    zoster_force: Scalar  # force of infection for each unit of zoster prevalence
    latent_days: Scalar  # 1 / sigma
    infectious_days: Scalar  # 1 / alpha, also of zoster
    breakthrough_latent_days: Scalar  # 1 / sigma_v
    breakthrough_infectious_days: Scalar  # 1 / alpha_v
    breakthrough_infectiousness: Scalar  # m
    take_1: Scalar  # T
    take_2: Scalar
    failure_1: Scalar  # F
    failure_2: Scalar
    vaccine_waning_1: Scalar  # w
    vaccine_waning_2: Scalar
    susceptibility_1: Scalar  # b
    susceptibility_2: Scalar
    vaccinee_boosting_1: Scalar  # k
    vaccinee_boosting_2: Scalar
    protection: Scalar = eqx.field(default_factory=lambda: np.zeros(()))  # of one layer of immunity
    immunity: Immunity = eqx.field(default=THEORIES["temporary"], static=True)
    # Zoster from the vaccine's own virus, as a multiple of a carrier's rate before vaccination.
    vaccine_strain: Scalar = eqx.field(default_factory=lambda: np.zeros(()))
    imports: Scalar = eqx.field(default_factory=lambda: np.zeros(()))  # a force of infection from abroad
    susceptibility: ByAge = eqx.field(default_factory=lambda: np.ones(N_AGES))  # a factor on lambda

    def replace(
        self, *, immunity: str | Immunity | None = None, **values: ArrayLike | Sequence[float]
    ) -> "Parameters":
        """A copy with these values, which may be traced. One number fills a whole age curve.

        Where take and failure would add up to more than 1, the one that is not given is lowered.
        Another `immunity` brings its own `protection`, unless that is given too.
        """
        theory = self.immunity if immunity is None else immunity_of(immunity)
        if theory != self.immunity:
            values.setdefault("protection", theory.protection or 0.0)
        for name in values:
            check_choice("parameter", name, RANGES)
        # Concrete values stay in NumPy, so that setting up a study compiles nothing.
        is_traced = any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves((self, values)))
        xp = jnp if is_traced else np
        changed = {name: _shaped(name, xp.asarray(value, float), xp) for name, value in values.items()}
        for dose in "12":
            for given, other in (("take_", "failure_"), ("failure_", "take_")):
                if given + dose in values and other + dose not in values:
                    room, present = 1 - changed[given + dose], getattr(self, other + dose)
                    changed[other + dose] = xp.where(present > room, room, present)
        return dataclasses.replace(self, immunity=theory, **changed)

    def multipliers(self) -> Float[Array, " state"]:
        """Each state of immunity's multiplier of the reactivation rate."""
        return jnp.asarray(self.immunity.multipliers(self.protection))

    def reactivations(self) -> Float[Array, "2 ..."]:
        """The reactivation rate of the unvaccinated, and of vaccinees who have met the wild virus."""
        return jnp.stack([self.reactivation, self.vaccinee_reactivation * self.reactivation])

    def background(self, zoster_prevalence: Scalar) -> Scalar:
        """The force of infection that does not come from people with chickenpox."""
        return self.zoster_force * zoster_prevalence + self.imports

    @property
    def sigma(self) -> Scalar:
        return DAYS / self.latent_days

    @property
    def alpha(self) -> Scalar:
        return DAYS / self.infectious_days

    @property
    def sigma_v(self) -> Scalar:
        return DAYS / self.breakthrough_latent_days

    @property
    def alpha_v(self) -> Scalar:
        return DAYS / self.breakthrough_infectious_days


def _shaped(name: str, value: Array, xp: ModuleType) -> Array:
    if name == "q" and value.ndim <= 1:
        return xp.atleast_1d(value)
    if name in _BY_AGE and value.shape in ((), (N_AGES,)):
        return xp.broadcast_to(value, (N_AGES,))
    if value.ndim:
        wanted = f"one number, or {N_AGES} for the ages 0 to 100" if name in _BY_AGE else "one number"
        raise InputError(f"{name} has {value.size} values, but it must be {wanted}.")
    return value


def gao2015(*, matrices: int = 1) -> Parameters:
    """Gao et al. 2015, Table S1. The first contact matrix is of physical contacts, a second of all."""
    values = {
        "q": np.array([0.0945, 0.0001, *[0.0] * matrices])[:matrices],
        "waning": 1 / 24.4,
        "endogenous": 0.0,
        "exogenous": np.interp(MIDPOINTS, [50, 60, 70, 80], [0.75, 0.71, 0.57, 0.32]),
        "reactivation": reference_reactivation(),
        "vaccinee_reactivation": 1.0,  # assumed: not printed
        "recurrent": 0.0,
        "zoster_force": 12.06,  # 5.4e-7 for each prevalent case among 22,342,400 people
        "latent_days": 14.0,
        "infectious_days": 7.0,
        "breakthrough_latent_days": 14.0,
        "breakthrough_infectious_days": 4.5,
        "breakthrough_infectiousness": 0.5,
        "take_1": 0.84,
        "take_2": 0.97,
        "failure_1": 0.04,
        "failure_2": 0.02,
        "vaccine_waning_1": 0.027,
        "vaccine_waning_2": 0.010,
        "susceptibility_1": 0.9,
        "susceptibility_2": 0.34,
        "vaccinee_boosting_1": 0.182,
        "vaccinee_boosting_2": 0.0,
    }
    return Parameters(**{name: _shaped(name, np.asarray(value), np) for name, value in values.items()})
