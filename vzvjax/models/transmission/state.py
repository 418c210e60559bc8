"""The compartments, as shares of each birth cohort: by Gao's names, and as the solvers carry them."""

from collections.abc import Iterable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from vzvjax.core.errors import InputError
from vzvjax.models.immunity import Immunity
from vzvjax.models.transmission.bands import ContactBands

Shares = Float[Array, "*year age"]
ByDoses = Float[Array, "3 *place"]  # the unvaccinated, and those who responded to one dose and to more
ByVaccination = Float[Array, "2 *place"]  # the unvaccinated, and vaccinees


class State(NamedTuple):
    """Each field is by age, and the fields of one age sum to 1."""

    S: Shares  # susceptible
    E: Shares  # latent: infected, and not yet infectious
    I: Shares  # infectious  # noqa: E741
    R: Shares  # carriers in the state of immunity that chickenpox leads to
    ZS: Shares  # carriers in any other state
    ZI: Shares  # has zoster
    ZR: Shares  # has had zoster
    VTP1: Shares  # protected by one dose
    VTP2: Shares  # protected by two
    VS1: Shares  # open to breakthrough after one dose
    VS2: Shares  # open to breakthrough after two
    VE: Shares  # from here on as E to ZR, among vaccinees
    VI: Shares
    VR: Shares
    ZVS: Shares
    ZVI: Shares
    ZVR: Shares


class Compartments(NamedTuple):
    """What the solvers carry. Compartments that obey one equation are the rows of one array."""

    susceptible: ByDoses  # S, VS1, VS2
    protected: ByDoses  # nobody, VTP1, VTP2
    latent: ByVaccination  # E, VE
    infectious: ByVaccination  # I, VI
    carriers: tuple[ByVaccination, ...]  # one for each state of the theory of immunity
    ill: ByVaccination  # ZI, ZVI
    past: ByVaccination  # ZR, ZVR

    @classmethod
    def of(cls, s: State, theory: Immunity) -> "Compartments":
        if len(theory.states) > 2:
            raise InputError(
                f"A State has room for two states of immunity, and '{theory.name}' has {len(theory.states)}. "
                "Start from what endemic_state returns, unchanged."
            )
        nobody, first, other = jnp.zeros_like(s.S), jnp.stack([s.R, s.VR]), jnp.stack([s.ZS, s.ZVS])
        return cls(
            susceptible=jnp.stack([s.S, s.VS1, s.VS2]),
            protected=jnp.stack([nobody, s.VTP1, s.VTP2]),
            latent=jnp.stack([s.E, s.VE]),
            infectious=jnp.stack([s.I, s.VI]),
            carriers=(other, first) if theory.start else (first, other),
            ill=jnp.stack([s.ZI, s.ZVI]),
            past=jnp.stack([s.ZR, s.ZVR]),
        )

    def named(self, theory: Immunity) -> State:
        (S, VS1, VS2), (_, VTP1, VTP2) = self.susceptible, self.protected
        (E, VE), (I, VI) = self.latent, self.infectious  # noqa: E741
        R, VR = self.carriers[theory.start]
        ZS, ZVS = jnp.stack([each for at, each in enumerate(self.carriers) if at != theory.start]).sum(axis=0)
        (ZI, ZVI), (ZR, ZVR) = self.ill, self.past
        return State(S, E, I, R, ZS, ZI, ZR, VTP1, VTP2, VS1, VS2, VE, VI, VR, ZVS, ZVI, ZVR)

    def moved_up(self, bands: ContactBands) -> "Compartments":
        """Every cohort grows half a year older, and a susceptible one is born."""
        born = bands.moved_up(self.susceptible, np.array([1.0, 0.0, 0.0]).reshape(3, 1, 1))
        return jax.tree.map(bands.moved_up, self)._replace(susceptible=born)


@jax.tree_util.register_pytree_node_class
class FullState(State):
    """A `State` that also keeps the detail which its 17 fields sum over, so that a run resumes exactly."""

    detail: Compartments  # by cohort

    def __new__(cls, state: Iterable[Shares], detail: Compartments) -> "FullState":
        full = tuple.__new__(cls, state)
        full.detail = detail
        return full

    @classmethod
    def _make(cls, fields: Iterable[Shares]) -> State:  # type: ignore[override]
        """`_replace` calls this. Once a field has changed, the detail no longer adds up to it."""
        return State(*fields)

    def __getnewargs__(self) -> tuple[State, Compartments]:
        return State(*self), self.detail

    def tree_flatten(self) -> tuple[tuple[State, Compartments], None]:
        return self.__getnewargs__(), None

    @classmethod
    def tree_unflatten(cls, _: None, parts: tuple[State, Compartments]) -> "FullState":
        return cls(*parts)


class Cases(NamedTuple):
    """Onsets as shares of each cohort."""

    chickenpox: ByVaccination
    zoster: ByVaccination


def join_vaccinees(by_doses: ByDoses) -> ByVaccination:
    """As a sum over rows, which XLA computes once. It would repeat slices for each of their readers."""
    joining = np.array([[1.0, 0, 0], [0, 1, 1]]).reshape(2, 3, *[1] * (by_doses.ndim - 1))
    return (joining * by_doses).sum(axis=1)


def ratio(part: Array, whole: Array) -> Array:
    """`part / whole`, or 0 with a finite gradient where there is no whole."""
    exists = whole > 1e-100
    return jnp.where(exists, part, 0.0) / jnp.where(exists, whole, 1.0)
