"""What a study values, and so what its model must run: for how long, and with which doses."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from vzvjax.core.ages import AGES, N_AGES, FloatArray, IntArray
from vzvjax.core.errors import InputError, check_choice
from vzvjax.core.history import History
from vzvjax.core.programme import Dose, Programme
from vzvjax.core.vaccines import EFFICACY_LIMITS, VACCINES, Vaccine
from vzvjax.policy.burden import BURDEN_COLUMNS, WORK_COLUMNS
from vzvjax.policy.economics import Economics
from vzvjax.policy.prices import ILLNESS_PRICES, PRICES, prices_paid, vaccines_given
from vzvjax.policy.ranges import default_ranges

PRICE, BURDEN, EFFICACY = "prices", "the burden of a case", "the zoster vaccines' efficacy"


@dataclass(frozen=True)
class Scope:
    economics: Economics
    programmes: tuple[Programme, ...]  # as the user gave them
    within_horizon: IntArray  # the calendar of the years asked for
    history: History | None = None
    has_ages: bool = True
    varied: Mapping[str, FloatArray] = field(default_factory=dict)  # economic inputs, by run

    def __post_init__(self) -> None:
        economics = self.economics
        if not self.has_ages and (economics.groups or economics.follow_up != "none"):
            raise InputError("Risk groups and follow_up need a model with ages. Use the transmission model.")
        for group in {dose.group for dose in self.doses} - {None}:
            if not economics.groups:
                raise InputError(
                    f"A dose is for the group '{group}'. Define it in [economics.groups.{group}]."
                )
            check_choice("risk group", group, [each.name for each in economics.groups])
        injections = [vaccine.price_name for vaccine in (VACCINES | self.vaccines).values()]
        for outcome in economics.outcomes:
            if outcome.per.endswith("_dose"):
                check_choice(f"dose for the outcome {outcome.name}", outcome.per, injections)
        if economics.threshold is not None:
            check_choice("price for threshold", economics.threshold, self.prices)
            if economics.threshold not in (*self.dose_prices, *self.illness_prices):
                raise InputError(
                    f"threshold is {economics.threshold}, but nothing in this study is bought at that price. "
                    f"Choose from: {', '.join((*self.dose_prices, *self.illness_prices))}."
                )

    @property
    def horizon(self) -> int:
        return len(self.within_horizon)

    @cached_property
    def doses(self) -> list[Dose]:
        """Those of the history too."""
        return [*self.past_doses, *(dose for programme in self.programmes for dose in programme.doses)]

    @property
    def past_doses(self) -> tuple[Dose, ...]:
        return self.history.doses if self.history else ()

    @cached_property
    def vaccines(self) -> dict[str, Vaccine]:
        return vaccines_given(self.doses)

    @cached_property
    def prices(self) -> dict[str, float]:
        """Every price that the study could name."""
        own = {vaccine.price_name: vaccine.price for vaccine in self.vaccines.values()}
        extras = {f"{outcome.name}_cost": outcome.cost for outcome in self.economics.outcomes}
        return {
            name: float(price) for name, price in (PRICES | own | extras | {**self.economics.prices}).items()
        }

    @cached_property
    def dose_prices(self) -> list[str]:
        """The names of those that some programme pays."""
        paid = {name for each in self.programmes for dose in each.doses for name in prices_paid(dose)}
        return [name for name in self.prices if name in paid]

    @cached_property
    def illness_prices(self) -> list[str]:
        """The names of the other prices that count from this perspective."""
        names = [name for name in ILLNESS_PRICES if self.is_societal or name != "work_day"]
        outcomes = self.economics.outcomes
        return names + [f"{each.name}_cost" for each in outcomes if self.is_societal or not each.societal]

    @property
    def prices_in_use(self) -> list[str]:
        """Without those of doses at a coverage of 0."""
        doses = (dose for programme in self.programmes for dose in programme.doses if dose.coverage != 0)
        paid = {name for dose in doses for name in prices_paid(dose)}
        return [name for name in self.dose_prices if name in paid] + self.illness_prices

    @property
    def is_societal(self) -> bool:
        return self.economics.perspective == "societal"

    @cached_property
    def uncertain(self) -> dict[str, tuple[str, float]]:
        """Every economic input that can have a range, with its kind and its highest value."""
        inputs = dict.fromkeys(self.prices, (PRICE, math.inf))
        for column in BURDEN_COLUMNS:
            inputs[column] = BURDEN, 1.0 if column.endswith("_share") else math.inf
            inputs[f"{column}_factor"] = BURDEN, math.inf
        for outcome in self.economics.outcomes:
            inputs |= dict.fromkeys((f"{outcome.name}_rate", f"{outcome.name}_qalys"), (BURDEN, math.inf))
        for name, vaccine in self.vaccines.items():
            if vaccine.disease == "zoster" and self.has_ages:
                fields = ("efficacy",) if vaccine.efficacy is None else ("efficacy", "waning")
                inputs |= {f"{name}_{each}": (EFFICACY, EFFICACY_LIMITS[each][1]) for each in fields}
        return inputs

    def default_ranges(self) -> dict[str, str]:
        prices = {name: self.prices[name] for name in self.illness_prices if name in ILLNESS_PRICES}
        prices.pop(self.economics.threshold or "", None)
        return default_ranges(prices, self.vaccines.values(), WORK_COLUMNS if self.is_societal else ())

    def with_draws(self, varied: Mapping[str, FloatArray]) -> "Scope":
        """Takes the economic inputs among `varied`. The others are the model's."""
        own = {name: np.asarray(varied[name], float) for name in varied if name in self.uncertain}
        for name, values in own.items():
            highest = self.uncertain[name][1]
            if values.min() < 0 or values.max() > highest:
                allowed = "at least 0" if highest == math.inf else f"from 0 to {highest:g}"
                raise InputError(
                    f"The range of {name} gives values from {values.min():.3g} to {values.max():.3g}, but it "
                    f"must be {allowed}. Use beta(a, b) for a share, and gamma or lognormal for an amount."
                )
        for name in varied.keys() - own.keys():
            vaccine, _, quantity = str(name).rpartition("_")
            if self.has_ages and vaccine in VACCINES and quantity in ("efficacy", "waning"):
                raise InputError(
                    f"{name} has a range, but no programme gives a zoster vaccine with that {quantity}. "
                    "A varicella vaccine's are the parameters take_1, vaccine_waning_1 and the like."
                )
            # The model would refuse it too, but could not suggest an economic input.
            if near := difflib.get_close_matches(str(name), self.uncertain, n=1, cutoff=0.9):
                raise InputError(f"Unknown input '{name}' in ranges. Did you mean '{near[0]}'?")
        return replace(self, varied=own)

    # The model's side

    @cached_property
    def calendar(self) -> IntArray:
        """The years that the model runs."""
        youngest = min((dose.age or 0 for each in self.programmes for dose in each.doses), default=N_AGES)
        later = N_AGES - math.floor(youngest) if self.economics.follow_up == "lifetime" else 0
        return self.within_horizon[0] + np.arange(self.horizon + later)

    @cached_property
    def offered(self) -> tuple[Programme, ...]:
        """The programmes, with only routine varicella doses going on after the horizon.

        Stopping those would bring epidemics back among the people who are being followed.
        """
        if len(self.calendar) == self.horizon:
            return self.programmes
        last = int(self.within_horizon[-1])

        def ended(dose: Dose) -> Dose:
            if dose.from_year is not None and dose.from_year > last:
                return _to_nobody(dose)
            if dose.disease == "varicella" or dose.up_to_age is not None:
                return dose
            return replace(dose, until=last if dose.until is None else min(dose.until, last))

        return tuple(Programme(*map(ended, each.doses), name=each.name) for each in self.programmes)

    @cached_property
    def divides_zoster(self) -> bool:
        """Whether the model's shingles must be reweighted, for risk groups or for each run's efficacy."""
        return bool(self.economics.groups) or any(self.uncertain[name][0] == EFFICACY for name in self.varied)

    def in_model(self, dose: Dose) -> Dose:
        """The model gives no dose to a risk group, and each vaccine has its mean drawn efficacy."""
        if dose.group is not None:
            return _to_nobody(dose)
        means = {name: float(values.mean()) for name, values in self.drawn_efficacy(dose).items()}
        if means and dose.product.efficacy is None:
            return replace(dose, efficacy=means["efficacy"])
        return replace(dose, vaccine=replace(dose.product, **means)) if means else dose  # type: ignore[arg-type]

    def drawn_efficacy(self, dose: Dose) -> dict[str, FloatArray]:
        names = {each: f"{dose.vaccine}_{each}" for each in ("efficacy", "waning")}
        return {each: self.varied[name] for each, name in names.items() if name in self.varied}

    @cached_property
    def simulated(self) -> tuple[Programme, ...]:
        if not self.divides_zoster:
            return self.offered
        return tuple(Programme(*map(self.in_model, each.doses), name=each.name) for each in self.offered)

    @property
    def simulated_history(self) -> History | None:
        past = self.history
        if past is None or not self.divides_zoster:
            return past
        return History(*map(self.in_model, past.doses), from_year=past.from_year, contacts=past.contacts)

    # Following cohorts past the horizon

    @cached_property
    def _last_birth(self) -> float:
        """In years from the start: those born before it reach the age of a dose within the horizon."""

        def youngest(dose: Dose) -> float:
            age = dose.age or 0
            # A dose that stops leaves its last recipients in a class with others, and all its gain is theirs.
            return age if dose.disease == "varicella" and dose.up_to_age is None else math.floor(age) - 1

        return self.horizon - min(youngest(dose) for each in self.programmes for dose in each.doses)

    def followed(self) -> FloatArray | None:
        """The share of each (year, age) whose cases count, or None if all do."""
        if len(self.calendar) == self.horizon:
            return None
        year = np.arange(len(self.calendar))[:, None]
        # A class in a year was born over two years, most densely in the middle of them.
        ahead = np.clip(self._last_birth - (year - AGES), -1, 1)
        return np.where(year < self.horizon, 1.0, 0.5 + ahead - ahead * np.abs(ahead) / 2)

    def counted(self, dose: Dose) -> FloatArray:
        """By year, the share of a dose's recipients who are being followed."""
        year = np.arange(len(self.calendar))
        return np.where(year < self.horizon, 1.0, np.clip(self._last_birth + (dose.age or 0) - year, 0, 1))

    # Looking back along a cohort

    @cached_property
    def all_years(self) -> IntArray:
        """The history's years and the model's."""
        first = self.history.from_year if self.history else self.calendar[0]
        return np.arange(first, self.calendar[-1] + 1)

    def coverages(self, scenario: int) -> list[tuple[Dose, FloatArray]]:
        """The history's doses and then the scenario's, each with its coverage in `all_years`."""
        years, before = self.all_years, np.zeros(len(self.all_years) - len(self.calendar))
        past = [(dose, dose.coverage_in(years) * (years < self.calendar[0])) for dose in self.past_doses]
        own = self.offered[scenario].doses
        return past + [(dose, np.concatenate([before, dose.coverage_in(self.calendar)])) for dose in own]

    def earlier(self, coverage: FloatArray, years_ago: FloatArray | float) -> FloatArray:
        """(year, ...): the mean coverage that those passing through each year met `years_ago`."""
        knots = np.concatenate([self.all_years[:1] - 1, self.all_years])
        return np.interp(np.subtract.outer(self.calendar, years_ago), knots, np.concatenate([[0], coverage]))


def ages_offered(dose: Dose) -> IntArray:
    return np.arange(math.floor(dose.age or 0), math.floor(dose.up_to_age or dose.age or 0) + 1)


def _to_nobody(dose: Dose) -> Dose:
    return replace(dose, coverage=0.0, coverage_by_year=None, group=None)
