"""What care, work and vaccines cost, and which prices each dose incurs."""

from collections.abc import Iterable

from vzvjax.core.errors import InputError
from vzvjax.core.programme import Dose
from vzvjax.core.vaccines import VACCINES, Vaccine

# Pounds. Those that are not in PUBLISHED_PRICES are assumed.
PRICES = {
    "gp_visit": 22.0,
    "hospital_day": 219.0,
    "neuralgia_case": 0.0,
    "work_day": 100.0,
    **{vaccine.price_name: vaccine.price for vaccine in VACCINES.values()},
    "catch_up_extra": 10.0,
    "varicella_administration": 0.0,
    "zoster_administration": 10.0,
}
# Brisson and Edmunds 2003.
PUBLISHED_PRICES = ("gp_visit", "hospital_day", "varicella_dose", "catch_up_extra")

# The prices of illness, each with the outcome that it is paid for.
ILLNESS_PRICES = {
    "gp_visit": "gp_visits",
    "hospital_day": "hospital_days",
    "neuralgia_case": "neuralgia",
    "work_day": "work_days_lost",
}


def vaccines_given(doses: Iterable[Dose]) -> dict[str, Vaccine]:
    """By name. One name has one price, so it must mean one vaccine throughout a study."""
    given: dict[str, Vaccine] = {}
    for dose in doses:
        if given.setdefault(dose.product.name, dose.product) != dose.product:
            raise InputError(f"Two different vaccines are named '{dose.vaccine}'. Give each its own name.")
    return given


def prices_paid(dose: Dose) -> list[str]:
    """The study's prices that each injection incurs. The dose's own prices replace them."""
    paid = {
        dose.product.price_name: dose.price is None,
        f"{dose.disease}_administration": dose.administration is None,
        "catch_up_extra": dose.is_catch_up,
    }
    return [name for name in paid if paid[name]]
