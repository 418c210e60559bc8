"""A user's economics, made ready to apply to one simulator's events."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vzvjax.analyses.projection.appraisal import risk_groups
from vzvjax.analyses.projection.appraisal.burdens import Burden, per_case_by_group, read_burdens
from vzvjax.analyses.projection.appraisal.defaults import economic_warnings
from vzvjax.analyses.projection.appraisal.doses import per_dose
from vzvjax.analyses.projection.appraisal.scope import BURDEN, Scope
from vzvjax.analyses.projection.simulators.base import Simulator
from vzvjax.core.ages import N_AGES, FloatArray
from vzvjax.core.errors import InputError
from vzvjax.core.events import CASES, Events
from vzvjax.core.population import Population
from vzvjax.policy.burden import discounted_life_expectancy
from vzvjax.policy.counting import Discount, Weights, times_paid
from vzvjax.policy.outcomes import MEASURES

_ZOSTER = CASES.index("zoster")


@dataclass(frozen=True)
class Valuation:
    scope: Scope
    burdens: list[Burden]
    years_lost: FloatArray  # (year, age)
    age_shares: FloatArray | None  # as the simulator's
    runs: int
    own_ranges: set[str]  # the inputs whose distributions are the user's, and not a preset's
    warnings: list[str]

    @property
    def prices(self) -> dict[str, float]:
        return self.scope.prices

    @property
    def willingness_to_pay(self) -> float:
        return self.scope.economics.willingness_to_pay

    @cached_property
    def discount(self) -> Discount:
        economics = self.scope.economics
        return Discount.at_rates(len(self.scope.calendar), economics.discount_rate, economics.health_rate)

    @cached_property
    def measures(self) -> tuple[str, ...]:
        """The yearly outcomes that a result holds."""
        return (*MEASURES, *(outcome.name for outcome in self.scope.economics.outcomes))

    @cached_property
    def threshold_prices(self) -> list[str]:
        """Those that a scenario's threshold may be of."""
        named = self.scope.economics.threshold
        return [named] if named else [name for name in self.scope.dose_prices if name.endswith("_dose")]

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """All that is kept of each run and year."""
        counts = ("summed age at infection", *map(times_paid, self.threshold_prices))
        return tuple(dict.fromkeys((*self.measures, *counts)))

    def prices_in(self, runs: range) -> dict[str, Any]:
        """Each is a number, or (run, 1)."""
        return {name: self._in_runs(name, price, runs) for name, price in self.prices.items()}

    def _in_runs(self, name: str, central: float, runs: range) -> Any:
        drawn = self.scope.varied.get(name)
        return central if drawn is None else drawn[runs.start : runs.stop, None]

    def divided(self, scenarios: range, runs: range, events: Events) -> Events:
        """A block's events with each risk group's shingles as a further case, and with the groups' doses."""
        if not self.scope.divides_zoster:
            return events
        *block, _, ages = events.cases.shape
        cases = np.empty((*block, _ZOSTER + len(self.burdens), ages))
        cases[..., :_ZOSTER, :] = events.cases[..., :_ZOSTER, :]
        doses = np.array(events.doses)
        for row, scenario in enumerate(scenarios):
            for case, factor in enumerate(risk_groups.case_factors(self.scope, scenario, runs), _ZOSTER):
                np.multiply(events.cases[row, :, :, _ZOSTER], factor, out=cases[row, :, :, case])
            risk_groups.with_group_doses(self.scope, scenario, doses[row], events.population[row])
        return events._replace(cases=cases, doses=doses)

    def weights(self, scenarios: range, runs: range) -> Weights:
        """For `divided` events, whose first axes are (scenario, run)."""
        scope = self.scope
        is_drawn = any(scope.uncertain[name][0] == BURDEN for name in scope.varied)
        extras = {
            outcome.name: (
                self._in_runs(f"{outcome.name}_rate", outcome.rate_by_age.max(), runs),
                self._in_runs(f"{outcome.name}_qalys", outcome.qalys, runs),
            )
            for outcome in scope.economics.outcomes
        }
        per_case = self._per_case(runs) if is_drawn else self._fixed_per_case
        years_lost = self.years_lost
        if self.age_shares is not None:
            # Without ages, a case has the mean over assumed ages, and its lost years go with its illness.
            fatal = per_case["varicella_deaths"] + per_case["zoster_deaths"]
            per_case = per_case | {"QALYs of illness": per_case["QALYs of illness"] + fatal * years_lost[0]}
            per_case = {
                name: (each * self.age_shares).sum(-1, keepdims=True) for name, each in per_case.items()
            }
            years_lost = np.zeros((len(years_lost), 1))
        return Weights(
            per_case=per_case,
            per_dose={name: each[:, None] for name, each in per_dose(scope, scenarios, self._width).items()},
            years_lost=years_lost,
            extras=extras,
            for_vaccines=dict.fromkeys(scope.dose_prices, 1.0) | dict.fromkeys(scope.illness_prices, 0.0),
            followed=scope.followed(),
        )

    def weights_of(self, scenario: int) -> Weights:
        """For one run of one scenario, as a gradient needs them: where they are drawn, their mean."""
        if self.scope.economics.groups:
            raise InputError(
                "Gradients do not reach risk groups. Compare a grid of coverages with project, and use the "
                'sensitivity method "tornado".'
            )
        weights = self.weights(range(scenario, scenario + 1), range(self.runs))
        return weights._replace(
            per_case={
                name: each.reshape(-1, len(CASES), N_AGES).mean(0) for name, each in weights.per_case.items()
            },
            per_dose={name: each[0, 0] for name, each in weights.per_dose.items()},
            extras={name: (np.mean(rate), np.mean(qalys)) for name, (rate, qalys) in weights.extras.items()},
        )

    @cached_property
    def _width(self) -> int:
        return max(len(programme.doses) for programme in self.scope.programmes)

    def _per_case(self, runs: range) -> dict[str, FloatArray]:
        return per_case_by_group(self.scope, self.burdens, runs)

    @cached_property
    def _fixed_per_case(self) -> dict[str, FloatArray]:
        return self._per_case(range(1))

    @property
    def inputs(self) -> dict[str, str]:
        hashes = [each for burden in self.burdens for each in burden.hashes]
        return {f"burden {number}" if number > 1 else "burden": each for number, each in enumerate(hashes, 1)}

    @property
    def settings(self) -> dict[str, Any]:
        economics, rule = self.scope.economics, self.scope.economics.uk_rule
        groups = [
            {name: _plain(value) for name, value in vars(group).items() if name != "burden"}
            for group in economics.groups
        ]
        return {
            "discount_rate": economics.discount_rate,
            "health_discount_rate": economics.health_rate,
            "willingness_to_pay": economics.willingness_to_pay,
            "currency": economics.currency,
            "prices": self.prices,
            "perspective": economics.perspective,
            "threshold": economics.threshold,
            "uk_rule": rule and dict(zip(("median", "cautious", "certainty"), rule, strict=True)),
            "follow_up": economics.follow_up,
            "horizon": self.scope.horizon,
            "burden": self.burdens[0].name,
            "outcomes": [asdict(each) | {"rate": _plain(each.rate)} for each in economics.outcomes],
            "groups": groups,
            "vaccines": [asdict(vaccine) for vaccine in self.scope.vaccines.values()],
        }

    @property
    def identity(self) -> Any:
        """What determines its numbers and is not in `settings`."""
        return [burden.columns for burden in self.burdens], dict(self.scope.varied), self.scope.programmes


def _plain(value: Any) -> Any:
    """JSON's keys are text."""
    return {str(age): float(each) for age, each in value.items()} if hasattr(value, "items") else value


def prepare_valuation(
    scope: Scope, simulator: Simulator, start: int | None, own_ranges: set[str]
) -> Valuation:
    burdens = read_burdens(scope)
    population = simulator.population or Population(np.ones(N_AGES))
    warnings = [note for burden in burdens for note in burden.notes]
    warnings += economic_warnings(scope, burdens[0], own_ranges, population.name)
    if population.death_rate is None:
        warnings.append(
            "There are no death rates, so the life that a death loses assumes a life span of 81 years."
        )
    years = len(scope.calendar)
    mortality = population.mortality_by_year(years + N_AGES, start)
    years_lost = discounted_life_expectancy(mortality, scope.economics.health_rate)[:years]
    return Valuation(scope, burdens, years_lost, simulator.age_shares, simulator.runs, own_ranges, warnings)
