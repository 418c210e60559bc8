"""The two ways in which vzvjax refuses to give an answer, and checks that word the refusal."""

import difflib
import math
from collections.abc import Iterable
from importlib import import_module
from numbers import Real
from types import ModuleType
from typing import Any, TypeVar

Kind = TypeVar("Kind")


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the fix. Commands exit 2."""


class NumericalError(RuntimeError):
    """A solve or a fit failed on valid input. Commands exit 3."""


def unknown(what: str, name: object, options: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest valid one."""
    by_lower_case = {option.lower(): option for option in options}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.6)
    message = f"Unknown {what} '{name}'."
    if nearest:
        message += f" Did you mean '{by_lower_case[nearest[0]]}'?"
    if len(by_lower_case) <= 40:
        message += f" Choose from: {', '.join(by_lower_case.values())}."
    return InputError(message)


def check_choice(what: str, name: object, options: Iterable[str]) -> None:
    options = list(options)
    # Arrays and frames do not compare as one value.
    if (hasattr(name, "__array__") and not isinstance(name, str | Real)) or name not in options:
        raise unknown(what, name, options)


def check_number(what: str, value: object, low: float = 0.0, high: float = math.inf) -> float:
    """`value` as a finite float from `low` to `high`."""
    if isinstance(value, int) and value.bit_length() > 1000:
        raise InputError(f"{what} has hundreds of digits, which is too large a number.")
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{what} is {value!r:.200}, but it must be a finite number.")
    number = float(value)
    if not low <= number <= high:
        allowed = f"at least {low:,.10g}" if high == math.inf else f"from {low:,.10g} to {high:,.10g}"
        is_percentage = high == 1 and 1 < number <= 100
        fix = f" For {number:g}%, write {number / 100:g}." if is_percentage else ""
        raise InputError(f"{what} is {number:,.10g}, but it must be {allowed}.{fix}")
    return number


def check_whole(what: str, value: object, low: float = 0, high: float = math.inf) -> int:
    """`value` as an integer from `low` to `high`."""
    number = check_number(what, value, low, high)
    if not number.is_integer():
        raise InputError(f"{what} is {number:g}, but it must be a whole number.")
    return int(number)


def check_flag(what: str, value: object) -> bool:
    """Only true or false: the text "no" would count as true."""
    if type(value).__name__ != "bool":  # NumPy's has the same name
        raise InputError(f"{what} is {value!r:.80}, but it must be True or False.")
    return bool(value)


def check_kind(what: str, value: object, kind: type[Kind], example: str) -> Kind:
    if not isinstance(value, kind):
        raise InputError(f"{what} is {value!r:.80}, but it must be made as in {example}.")
    return value


def check_mapping(what: str, values: object) -> dict[Any, Any]:
    """A dict from any mapping or pandas Series. None is an empty one."""
    if values is not None and not hasattr(values, "items"):
        raise InputError(f"{what} is {values!r:.80}, but it must be a table of names and values: a dict.")
    return {} if values is None else dict(values.items())


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or name the command that installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"This needs {module}, which is not installed. "
            f'In the vzvjax checkout, run: pip install ".[{extra}]"'
        ) from error
