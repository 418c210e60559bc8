"""The table of vaccines. Names, prices, injections and the checks on a dose all come from it."""

import re
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from vzvjax.core.errors import InputError, check_choice, check_number, check_whole

DISEASES = ("varicella", "zoster")

# The fields that describe a zoster vaccine's efficacy, each with its lowest and highest value.
EFFICACY_LIMITS = {
    "efficacy": (0.0, 1.0),
    "waning": (0.0, 100.0),
    "brief_share": (0.0, 1.0),
    "brief_waning": (0.0, 100.0),
    "age_decline": (0.0, 1.0),
    "incomplete_efficacy": (0.0, 1.0),
    "efficacy_sd": (0.0, 0.5),
    "waning_sigma": (0.0, 2.0),
}


@dataclass(frozen=True)
class Vaccine:
    """A vaccine, to give as `Dose(vaccine, age, coverage)`.

    Args:
        name: in lower case, without spaces. Its price is known as `<name>_dose`.
        price: of one injection.
        injections: in a course. One `Dose` gives the whole course.
        disease: `zoster`, or `varicella`, whose efficacy is set by the model's parameters.
        efficacy: against zoster, just after a course at the age of 67.
        waning: the rate a year at which efficacy falls.
        brief_share, brief_waning: a share of the efficacy that wanes at another, faster rate.
        age_decline: the relative fall in efficacy for each further year of age at the dose, from 50 to 90.
        completion: the share of those who start a course that finish it. The others have one injection.
        incomplete_efficacy: the efficacy of that one injection, as a share of the course's.
        efficacy_sd, waning_sigma: the standard errors of `efficacy` and of the logarithm of `waning`, which
            the `evidence` preset draws from.
        source: where the efficacy comes from.
    """

    name: str
    _: KW_ONLY
    price: float
    injections: int = 1
    disease: str = "zoster"
    efficacy: float | None = None
    waning: float = 0.0
    brief_share: float = 0.0
    brief_waning: float = 0.0
    age_decline: float = 0.0
    completion: float = 1.0
    incomplete_efficacy: float = 0.0
    efficacy_sd: float = 0.0
    waning_sigma: float = 0.0
    source: str = ""

    def __post_init__(self) -> None:
        check_name("A vaccine's name", self.name)
        check_choice("disease", self.disease, DISEASES)
        if self.name in (*DISEASES, "catch_up") and self.name != self.disease:
            raise InputError(f"A {self.disease} vaccine cannot be named '{self.name}'. Choose another name.")
        checked: dict[str, float] = {
            "price": check_number(f"The price of {self.name}", self.price),
            "injections": check_whole(f"The number of injections of {self.name}", self.injections, 1, 10),
            "completion": check_number(f"The completion of {self.name}", self.completion, 0, 1),
        }
        if self.injections == 1 and self.completion < 1:
            raise InputError(f"{self.name} is one injection, so it has no course to complete.")
        if self.injections > 1 and self.disease == "varicella":
            raise InputError(f"{self.name} is a varicella vaccine: give each injection as a dose of its own.")
        for field, limits in EFFICACY_LIMITS.items():
            if (value := getattr(self, field)) is not None:
                checked[field] = check_number(f"The {field} of {self.name}", value, *limits)
            if value and self.disease == "varicella":
                raise InputError(
                    f"{self.name} is a varicella vaccine, so it has no {field}. The model's parameters, "
                    "such as take_1, say how well every varicella vaccine works."
                )
        if self.efficacy is None and self.disease == "zoster" and self.name != "zoster":
            raise InputError(f"The vaccine {self.name} needs an efficacy, such as efficacy = 0.9.")
        for field, value in checked.items():
            object.__setattr__(self, field, value)

    @classmethod
    def like(cls, vaccine: str, /, **changes: Any) -> "Vaccine":
        """A built-in vaccine with some fields changed: `Vaccine.like("rzv", completion=0.8)`.

        The `efficacy` of `rzv` may also be `"trial"`, as built in, or `"real-world"`.
        """
        check_choice("vaccine", vaccine, VACCINES)
        for field in changes:
            check_choice("field of a vaccine", field, vars(VACCINES[vaccine]))
        if isinstance(changes.get("efficacy"), str):
            if vaccine != "rzv":
                raise InputError(f"The efficacy of {vaccine} must be a number. Only rzv has named ones.")
            check_choice("efficacy of rzv", changes["efficacy"], _RZV_EFFICACIES)
            changes = _RZV_EFFICACIES[changes.pop("efficacy")] | changes
        elif "efficacy" in changes or "waning" in changes:
            changes = {"efficacy_sd": 0.0, "waning_sigma": 0.0, "source": ""} | changes
        return replace(VACCINES[vaccine], **changes)

    @property
    def mean_injections(self) -> float:
        """For each person who starts the course."""
        return 1 + self.completion * (self.injections - 1)

    @property
    def share_of_full_efficacy(self) -> float:
        """Among all who start the course."""
        return self.completion + (1 - self.completion) * self.incomplete_efficacy

    @property
    def price_name(self) -> str:
        return f"{self.name}_dose"


def check_name(what: str, name: object) -> None:
    """Names become keys and columns, so they are kept plain."""
    if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name):
        raise InputError(f"{what} is {name!r:.60}. Use lower-case letters, digits and _, as in 'my_name'.")


# Prices are in pounds. That of varicella is Brisson and Edmunds' (2003), and the others are assumed.
# experiments/gao/vaccines.py fits the efficacies to the studies named.
VACCINES = {
    vaccine.name: vaccine
    for vaccine in (
        Vaccine("varicella", price=30, disease="varicella"),
        Vaccine(
            "rzv",  # Shingrix
            price=75,
            injections=2,
            efficacy=0.983,
            waning=0.0274,
            age_decline=0.0023,
            incomplete_efficacy=0.8,  # assumed
            efficacy_sd=0.017,
            waning_sigma=0.23,
            source="Strezova 2023 (by time), Izurieta 2021 (by age)",
        ),
        Vaccine(
            "zvl",  # Zostavax
            price=100,
            efficacy=0.91,
            waning=0.098,
            brief_share=0.39,
            brief_waning=2.2,
            age_decline=0.010,
            efficacy_sd=0.03,  # assumed
            waning_sigma=0.12,
            source="Klein 2023 (by time), Mbinta 2022 (by age)",
        ),
        Vaccine("zoster", price=100),  # generic: each dose states its efficacy and duration
    )
}

# In practice rzv did less well than in its trial. The trial's waning is assumed to hold there too.
_RZV_EFFICACIES: dict[str, dict[str, Any]] = {
    "trial": {},
    "real-world": {
        "efficacy": 0.724,
        "efficacy_sd": 0.008,
        "source": "Izurieta 2021; waning of Strezova 2023",
    },
}
BUILT_IN_SOURCES = {
    *(vaccine.source for vaccine in VACCINES.values() if vaccine.source),
    _RZV_EFFICACIES["real-world"]["source"],
}
