"""What care and vaccines cost, and which prices each dose incurs."""

from collections.abc import Iterable

from vzvjax.core.errors import InputError
from vzvjax.core.programme import Dose
from vzvjax.core.vaccines import VACCINES, Vaccine

# Pounds. The first three are Brisson and Edmunds' (2003), and the cost of giving an injection is assumed.
PRICES = {
    "gp_visit": 22.0,
    "hospital_day": 219.0,
    "catch_up_extra": 10.0,
    **{vaccine.price_name: vaccine.price for vaccine in VACCINES.values()},
    "zoster_administration": 10.0,
}


def vaccines_given(doses: Iterable[Dose]) -> dict[str, Vaccine]:
    """By name. One name has one price, so it must mean one vaccine throughout a study."""
    given: dict[str, Vaccine] = {}
    for dose in doses:
        if given.setdefault(dose.product.name, dose.product) != dose.product:
            raise InputError(f"Two different vaccines are named '{dose.vaccine}'. Give each its own name.")
    return given


def purchases(dose: Dose) -> dict[str, float]:
    """How many times each price is paid for one recipient."""
    names = [dose.product.price_name]
    if dose.disease == "zoster":
        names.append("zoster_administration")
    if dose.is_catch_up:
        names.append("catch_up_extra")
    return dict.fromkeys(names, float(dose.product.injections))
