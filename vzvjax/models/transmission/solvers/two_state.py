"""Waning, boosting and reactivation over one period, during which their rates are constant."""

from jaxtyping import Array

from vzvjax.models.transmission.parameters import Parameters

Pair = tuple[Array, Array]


def advance_latency(
    p: Parameters,
    reactivation: Array,
    hazard: Array,
    length: Array | float,
    start: Pair,
    inflow: Array | float,
) -> tuple[Array, Array, Array]:
    """R and ZS at the end, and the reactivations. `inflow` enters R evenly; `hazard` is of infection.

    With y' = -A y, this takes exp(-A) as the inverse of P(A) = 1 + A + A^2/2 + A^3/6. That is of third
    order, keeps both compartments positive however large the rates, and has no singular point at
    equal or zero rates. Cayley and Hamilton reduce each polynomial in A to the form x + y A.
    """
    waning, reactivating = p.waning * length, reactivation * length
    boosting = p.exogenous * hazard + p.endogenous * length
    returning, leaving = boosting + p.recurrent * reactivating, boosting + reactivating
    trace, determinant = waning + leaving, waning * (1 - p.recurrent) * reactivating

    def times_a(pair: Pair) -> Pair:
        return waning * pair[0] - returning * pair[1], leaving * pair[1] - waning * pair[0]

    # The mean over the period is P^-1 [(1 + A/2 + A^2/6) start + (1/2 + A/3 + A^2/6) inflow].
    sixth = 1 / 6
    plain, linear = 1 - sixth * determinant, 0.5 + sixth * trace
    moved = times_a((linear * start[0] + (linear - sixth) * inflow, linear * start[1]))
    top = plain * start[0] + (plain - 0.5) * inflow + moved[0], plain * start[1] + moved[1]
    x, y = 1 - determinant * linear, plain + trace * linear
    divisor = x * x + y * (x * trace + y * determinant)
    # XLA repeats cheap arithmetic for each of its readers, but never a division, so these come last.
    mean = (
        (x * top[0] + y * (leaving * top[0] + returning * top[1])) / divisor,
        (x * top[1] + y * waning * (top[0] + top[1])) / divisor,
    )
    loss = times_a(mean)
    return start[0] + inflow - loss[0], start[1] - loss[1], reactivating * mean[1]
