"""The agents' parameters: each one's range, its value in the preset, and where that value comes from."""

import dataclasses
import math
from dataclasses import dataclass, field

from vzvjax.core.errors import InputError, check_choice, check_number
from vzvjax.models.transmission import parameters as transmission

_GAO = transmission.gao2015()
_KILOMETRES = (0.01, math.inf)


def _parameter(value: float, limits: tuple[float, float], origin: str) -> float:
    return field(default=value, metadata={"limits": limits, "origin": origin})


def _from_gao(name: str) -> float:
    return _parameter(float(getattr(_GAO, name)), transmission.RANGES[name], "published: Gao 2015")


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Distances are in kilometres and rates are per year. 1 and 2 count varicella doses."""

    r0: float = _parameter(6.81, (0, 40), "calibrated")  # as it would be if everyone were in range
    contact_range: float = _parameter(1.0, _KILOMETRES, "assumed")
    zoster_range: float = _parameter(0.2, _KILOMETRES, "assumed")
    zoster_infectiousness: float = _parameter(0.17, (0, 1), "published: Ogunjimi 2015")
    import_rate: float = _parameter(0.001, (0, 1), "assumed")  # exposures from outside, for each person

    urban_share: float = _parameter(0.8, (0.01, 0.99), "assumed")
    urban_density: float = _parameter(1000.0, (1, 100_000), "assumed")
    rural_density: float = _parameter(100.0, (0.1, 100_000), "assumed")

    latent_days: float = _from_gao("latent_days")
    infectious_days: float = _from_gao("infectious_days")

    boost_years: float = _parameter(5.0, (0, 100), "published: Rafferty 2018")
    waning_coefficient: float = _parameter(0.63, (0, 10), "published: Rafferty 2018")
    base_waning: float = _parameter(0.0317, (0, 0.5), "calibrated")  # w = base_waning x waning_coefficient
    immunity_variance: float = _parameter(0.1, (0, 1), "published: Ogunjimi 2015")  # of C, whose mean is 1
    reactivation_shape: float = _parameter(3.73, (0.05, 50), "calibrated")  # of F
    reactivation_scale: float = _parameter(0.0742, (1e-4, 10), "calibrated")

    take_1: float = _from_gao("take_1")
    take_2: float = _from_gao("take_2")
    failure_1: float = _from_gao("failure_1")
    failure_2: float = _from_gao("failure_2")
    vaccine_waning_1: float = _from_gao("vaccine_waning_1")
    vaccine_waning_2: float = _from_gao("vaccine_waning_2")
    susceptibility_1: float = _from_gao("susceptibility_1")
    susceptibility_2: float = _from_gao("susceptibility_2")
    vaccinee_boosting_1: float = _from_gao("vaccinee_boosting_1")
    vaccinee_boosting_2: float = _from_gao("vaccinee_boosting_2")
    breakthrough_latent_days: float = _from_gao("breakthrough_latent_days")
    breakthrough_infectious_days: float = _from_gao("breakthrough_infectious_days")
    breakthrough_infectiousness: float = _from_gao("breakthrough_infectiousness")
    vaccinee_reactivation: float = _parameter(1.0, (0, 1), "assumed")  # infected vaccinees who get a timer

    hesitant_share: float = _parameter(0.25, (0, 1), "assumed")
    hesitant_uptake: float = _parameter(0.5, (0.01, 1), "assumed")  # relative to that of accepting parents
    refusing_share: float = _parameter(0.03, (0, 1), "assumed")
    clustering: float = _parameter(0.0, (0, 1), "assumed")  # correlation of attitudes in a neighbourhood
    cluster_width: float = _parameter(1.0, (0.01, 1000), "assumed")

    # Vaccinees' rate of zoster from the vaccine's own virus, over that of carriers before vaccination.
    vaccine_strain: float = _parameter(0.0, (0, 1), "assumed")

    def __post_init__(self) -> None:
        for name, limits in RANGES.items():
            value = getattr(self, name)
            if not (isinstance(value, float) and value == limits[1] == math.inf):
                object.__setattr__(self, name, check_number(f"The parameter {name}", value, *limits))
        for first, second in _SHARES_OF_ONE_WHOLE:
            if getattr(self, first) + getattr(self, second) > 1 + 1e-12:
                raise InputError(
                    f"{first} ({getattr(self, first):g}) and {second} ({getattr(self, second):g}) are shares "
                    "of the same people, but add up to more than 1. Lower one of them."
                )
        if self.waning >= 1:
            raise InputError(
                f"base_waning x waning_coefficient is {self.waning:g}, but it is the share of immunity "
                "that is lost in a year and must be below 1. Lower one of them."
            )

    @property
    def waning(self) -> float:
        return self.base_waning * self.waning_coefficient

    def replace(self, **values: float) -> "Parameters":
        """A checked copy. Where two shares would add up to more than 1, the one not given is lowered."""
        for name in values:
            check_choice("parameter of the agent model", name, RANGES)
        for pair in _SHARES_OF_ONE_WHOLE:
            for given, other in (pair, pair[::-1]):
                if given in values and other not in values:
                    room = 1 - check_number(f"The parameter {given}", values[given], 0, 1)
                    values[other] = min(getattr(self, other), room)
        return dataclasses.replace(self, **values)


_SHARES_OF_ONE_WHOLE = (
    ("take_1", "failure_1"),
    ("take_2", "failure_2"),
    ("hesitant_share", "refusing_share"),
)
RANGES: dict[str, tuple[float, float]] = {
    each.name: each.metadata["limits"] for each in dataclasses.fields(Parameters)
}
ORIGINS: dict[str, str] = {each.name: each.metadata["origin"] for each in dataclasses.fields(Parameters)}

# The waning coefficient for each number of boost years: Rafferty 2018, Supplementary Figures 5 to 7.
PUBLISHED_PAIRS = {0.42: 0.45, 2: 0.5, 3: 0.55, 4: 0.6, 5: 0.63, 6: 0.68, 7: 0.74, 8: 0.79, 9: 0.85, 10: 0.93}


def rafferty2018() -> Parameters:
    """The preset. The paper's own table is not available: `ORIGINS` says where each value comes from."""
    return Parameters()
