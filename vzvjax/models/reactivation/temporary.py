"""The fast path of `temporary` immunity: a year of (S, V, W) in closed form, exact at any rates.

With M the matrix of (V, W), the Laplace transform of the solution is rational, and every entry of the
map follows from the one matrix function

    h(M) = inverse transform, at one year, of (s I - M)^-1 / (s (s + lambda)) = a I + b M.

Summing its residues gives the textbook formula, which divides by zero wherever two of 0, lambda and M's
eigenvalues meet. The same integral along Talbot's contour, which keeps clear of the real axis, has no
special cases (Trefethen, Weideman and Schmelzer 2006, BIT 46:653).
"""

from functools import partial
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from vzvjax.models.reactivation.by_class import ByAge, class_by_class, is_change, susceptible_at_start

_Pair: TypeAlias = tuple[Array, ...]  # V and W


class TwoStateRates(NamedTuple):
    """The model's four arrows, as rates a year."""

    infection: ByAge  # S to V
    waning: ByAge  # V to W
    regaining: ByAge  # W to V
    leaving: ByAge  # W to zoster, for good


class Fate(NamedTuple):
    """What becomes of one person who starts a class in a given state."""

    immune: ByAge  # V at the end of the year
    waned: ByAge  # W at the end of the year
    time_waned: ByAge  # the mean of W over the year


class Year(NamedTuple):
    susceptible: Fate
    immune: Fate
    waned: Fate


def _talbot_contour(points: int) -> np.ndarray:
    """A row for each node s above the real axis: its parts, and those of its weight over s."""
    angle = np.pi * np.arange(1, points, 2) / points
    turned = 0.6407 * angle
    nodes = points * (0.5017 * angle / np.tan(turned) - 0.6122 + 0.2645j * angle)
    slope = 0.5017 * (1 / np.tan(turned) - turned / np.sin(turned) ** 2) + 0.2645j
    weights = -2j * np.exp(nodes) * slope / nodes  # doubled, for the mirror image below the axis
    return np.column_stack([nodes.real, nodes.imag, weights.real, weights.imag])


_CONTOUR = _talbot_contour(28)


@class_by_class
def _matrix_function(infection: ByAge, outflow: ByAge, determinant: ByAge) -> tuple[ByAge, ...]:
    """`a` and `b` of h(M), and the mean of exp(-lambda t) over the year. `outflow` is minus M's trace."""

    def add_node(sums: tuple[ByAge, ...], node: Array) -> tuple[tuple[ByAge, ...], None]:
        # Real arithmetic, because XLA does not vectorise complex division.
        x, y, weight_real, weight_imag = node
        shifted = x + infection
        scale = 1 / (shifted**2 + y**2)
        top_real = (weight_real * shifted + weight_imag * y) * scale
        top_imag = (weight_imag * shifted - weight_real * y) * scale
        bottom_real, bottom_imag = x**2 - y**2 + x * outflow + determinant, y * (2 * x + outflow)
        scale = 1 / (bottom_real**2 + bottom_imag**2)
        real = (top_real * bottom_real + top_imag * bottom_imag) * scale
        imag = (top_imag * bottom_real - top_real * bottom_imag) * scale
        return (sums[0] + (x + outflow) * real - y * imag, sums[1] + real, sums[2] + top_real), None

    return jax.lax.scan(add_node, (jnp.zeros_like(outflow),) * 3, _CONTOUR)[0]


def _exact_year(flows: TwoStateRates) -> Year:
    infection, waning, regaining, leaving = flows
    outflow, determinant = waning + regaining + leaving, waning * leaving
    a, b, mean_susceptible = _matrix_function(infection, outflow, determinant)

    # Each function of M is a pair (a, b), since M^2 = -outflow M - determinant I.
    infected_a, infected_b = mean_susceptible - determinant * b, a - outflow * b  # mean S + M h
    mean_a, mean_b = infected_a + infection * a, infected_b + infection * b  # the mean of exp(M t)
    end_a, end_b = 1 - determinant * mean_b, mean_a - outflow * mean_b  # exp(M)
    lost = regaining + leaving
    return Year(
        susceptible=Fate(
            infection * (infected_a - waning * infected_b),
            infection * waning * infected_b,
            infection * waning * b,
        ),
        immune=Fate(end_a - waning * end_b, waning * end_b, waning * mean_b),
        waned=Fate(regaining * end_b, end_a - lost * end_b, mean_a - lost * mean_b),
    )


def mean_waned(flows: TwoStateRates) -> ByAge:
    """The mean of W over each class."""
    return _time_waned(flows, susceptible_at_start(flows.infection))


def _outcome(year: Year, *starting: ByAge) -> Fate:
    """The fate of a mixture of S, V and W."""
    return Fate(*(s * starting[0] + v * starting[1] + w * starting[2] for s, v, w in zip(*year, strict=True)))


def _carry_over(year: Year, arriving: Fate) -> tuple[ByAge, ByAge]:
    """V and W at the start of each class, given who arrives in them during each."""

    def step(state: _Pair, terms: tuple[_Pair, _Pair, _Pair]) -> tuple[_Pair, _Pair]:
        ends = (v * state[0] + w * state[1] + new for v, w, new in zip(*terms, strict=True))
        return tuple(ends), state

    nobody = (jnp.zeros((), arriving.immune.dtype),) * 2
    return jax.lax.scan(step, nobody, (year.immune[:2], year.waned[:2], arriving[:2]))[1]


def _starting(year: Year, susceptible: ByAge) -> tuple[ByAge, ...]:
    return susceptible, *_carry_over(year, Fate(*(susceptible * share for share in year.susceptible)))


@jax.custom_jvp
def _time_waned(flows: TwoStateRates, susceptible: ByAge) -> ByAge:
    year = _exact_year(flows)
    return _outcome(year, *_starting(year, susceptible)).time_waned


@partial(_time_waned.defjvp, symbolic_zeros=True)
def _time_waned_jvp(
    primals: tuple[TwoStateRates, ByAge], tangents: tuple[TwoStateRates, ByAge]
) -> tuple[ByAge, ByAge]:
    """A change in a rate is one more arrival in the same recurrence, so each parameter costs little."""
    (flows, susceptible), (flow_changes, susceptible_change) = primals, tangents
    changes = {name: change for name, change in flow_changes._asdict().items() if is_change(change)}
    year, year_change = jax.linearize(
        lambda varied: _exact_year(flows._replace(**varied)), {name: getattr(flows, name) for name in changes}
    )
    starting = _starting(year, susceptible)

    def effect(of_flow: Array) -> Array:
        unit = {name: jnp.full_like(susceptible, of_flow[index]) for index, name in enumerate(changes)}
        return jnp.stack(_outcome(year_change(unit), *starting))

    # A loop, or XLA would work these out again for each parameter.
    effects = list(zip(jax.lax.map(effect, jnp.eye(len(changes))), changes.values(), strict=True))
    if is_change(susceptible_change):
        effects.append((year.susceptible, susceptible_change))
    arriving = Fate(*(sum(each[part] * change for each, change in effects) for part in range(3)))
    v, w = _carry_over(year, arriving)
    carried = year.immune.time_waned * v + year.waned.time_waned * w
    return _outcome(year, *starting).time_waned, arriving.time_waned + carried
