"""Gao's age-structured model of varicella and zoster under vaccination, as pure JAX functions."""

from vzvjax.models.transmission.parameters import RANGES, Parameters, gao2015
from vzvjax.models.transmission.schedule import Schedule
from vzvjax.models.transmission.setting import Setting, reproduction_number
from vzvjax.models.transmission.simulation import simulate, trajectory
from vzvjax.models.transmission.solvers.endemic import endemic_state
from vzvjax.models.transmission.state import State

__all__ = [
    "RANGES",
    "Parameters",
    "Schedule",
    "Setting",
    "State",
    "endemic_state",
    "gao2015",
    "reproduction_number",
    "simulate",
    "trajectory",
]
