"""Distributions written as text, such as `beta(84, 16)`: one syntax for priors and for uncertain inputs."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import InputError, check_choice, check_number

# Each family, with the names of its numbers in the order in which they are written.
FAMILIES = {
    "lognormal": ("median", "sigma"),
    "gamma": ("shape", "rate"),
    "halfnormal": ("sigma",),
    "beta": ("a", "b"),
    "uniform": ("low", "high"),
    "normal": ("mean", "sd"),
}
_CALL = re.compile(r"\s*([A-Za-z_-]+)\s*\((.*)\)\s*")


class Distribution(NamedTuple):
    family: str
    numbers: tuple[float, ...]

    @property
    def support(self) -> tuple[float, float]:
        if self.family == "uniform":
            return self.numbers[0], self.numbers[1]
        return {"beta": (0.0, 1.0), "normal": (-math.inf, math.inf)}.get(self.family, (0.0, math.inf))

    def quantile(self, levels: ArrayLike) -> FloatArray:
        from scipy import special

        level, first, last = np.asarray(levels, float), self.numbers[0], self.numbers[-1]
        match self.family:
            case "lognormal":
                return first * np.exp(last * special.ndtri(level))
            case "gamma":
                return special.gammaincinv(first, level) / last
            case "halfnormal":
                return first * special.ndtri((1 + level) / 2)
            case "beta":
                return special.betaincinv(first, last, level)
            case "normal":
                return first + last * special.ndtri(level)
        return first + (last - first) * level

    def __str__(self) -> str:
        return f"{self.family}({', '.join(f'{number:.12g}' for number in self.numbers)})"


def parse_distribution(what: str, text: str) -> Distribution:
    """`what` names it in an error, in lower case: "the prior for waning"."""
    call = _CALL.fullmatch(text)
    if not call:
        forms = ", ".join(f"{family}({', '.join(names)})" for family, names in FAMILIES.items())
        raise InputError(f"{what[0].upper()}{what[1:]} is '{text}'. Write it as one of: {forms}.")
    family = re.sub("[_-]", "", call[1]).lower()
    check_choice("distribution", family, FAMILIES)
    names, parts = FAMILIES[family], call[2].split(",")
    where = f"In {what}, {family}({', '.join(names)})"
    if len(parts) != len(names):
        raise InputError(f"{where} takes {len(names)} numbers, but '{text}' has {len(parts)}.")
    numbers = tuple(_number(f"{where}, {name}", part) for name, part in zip(names, parts, strict=True))
    if family == "uniform":
        if numbers[0] >= numbers[1]:
            raise InputError(f"{where} needs low below high, but it is '{text}'.")
    elif family == "normal":
        if numbers[1] <= 0:
            raise InputError(f"{where} needs an sd above 0, but it is '{text}'.")
    elif min(numbers) <= 0:
        raise InputError(f"{where} needs numbers above 0, but it is '{text}'.")
    return Distribution(family, numbers)


def _number(what: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise InputError(f"{what} is '{text.strip()}', but it must be a number.") from None
    return check_number(what, value, -math.inf)
