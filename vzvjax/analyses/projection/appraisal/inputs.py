"""Every input of a study, with its value, distribution and source, under the items of CHEERS 2022."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vzvjax.analyses.projection.appraisal.burdens import Burden
from vzvjax.analyses.projection.appraisal.defaults import default_prices
from vzvjax.analyses.projection.appraisal.scope import Scope
from vzvjax.analyses.projection.plan import Plan
from vzvjax.core.ages import N_AGES, band_label
from vzvjax.core.vaccines import BUILT_IN_SOURCES, VACCINES
from vzvjax.policy.burden import ASSUMED_COLUMNS, BURDEN_COLUMNS, WORK_COLUMNS
from vzvjax.policy.prices import PUBLISHED_PRICES

# The checklist's items that hold inputs, in its order (Husereau et al. 2022).
POPULATION, SETTING, COMPARATORS, PERSPECTIVE, HORIZON, DISCOUNT = (
    "Study population",
    "Setting and location",
    "Comparators",
    "Perspective",
    "Time horizon",
    "Discount rate",
)
MEASUREMENT, VALUATION, COSTS, CURRENCY, MODEL, HETEROGENEITY, UNCERTAINTY = (
    "Measurement of outcomes",
    "Valuation of outcomes",
    "Measurement and valuation of resources and costs",
    "Currency, price date, and conversion",
    "Rationale and description of model",
    "Characterising heterogeneity",
    "Characterising uncertainty",
)
_ORDER = (POPULATION, SETTING, COMPARATORS, PERSPECTIVE, HORIZON, DISCOUNT)
_ORDER_OF_METHODS = (MEASUREMENT, VALUATION, COSTS, CURRENCY, MODEL, HETEROGENEITY, UNCERTAINTY)

_GIVEN, _ASSUMED = ("given", "the study"), ("assumed", "vzvjax's default")
_BRISSON = ("published", "Brisson and Edmunds 2003, Arch Dis Child 88:862")
_CPRD = ("fitted", "UK Clinical Practice Research Datalink, and modelled QALYs per case")
_MOST_PROGRAMMES, _MOST_STEPS = 20, 6


class _Row(NamedTuple):
    heading: str
    input: str
    value: Any
    origin: tuple[str, str]  # its status and its source


def input_table(plan: Plan) -> pd.DataFrame:
    scope, ranges, own_ranges = plan.valuation.scope, plan.settings["ranges"], plan.valuation.own_ranges
    rows = [*_design(plan), *_vaccines(scope), *_burden(scope, plan.valuation.burdens), *_prices(scope)]
    for name, value in plan.simulator.parameters.items():
        rows.append(_Row(MODEL, name, value, plan.simulator.origins.get(name, _origin_of(plan, name))))
    table = []
    for heading, name, value, (status, source) in rows:
        distribution, factor = ranges.get(name), ranges.get(f"{name}_factor")
        if name in own_ranges:
            value, (status, source) = np.mean({**plan.request.varied, **scope.varied}[name]), _GIVEN
        elif name in plan.simulator.drawn:
            value = f"{_text(np.mean(plan.simulator.drawn[name]))} on average"
            distribution = plan.simulator.run_noun
        spread = _distribution(distribution) + ("" if factor is None else f" times {_distribution(factor)}")
        is_default = {name, f"{name}_factor"} & (ranges.keys() - own_ranges)
        spread = spread.strip() + (", assumed" if is_default else "") or "fixed"
        table.append((heading, name, _text(value), spread, scope.economics.sources.get(name, source), status))
    table.sort(key=lambda row: (_ORDER + _ORDER_OF_METHODS).index(row[0]))
    return pd.DataFrame(table, columns=["heading", "input", "value", "distribution", "source", "status"])


def _origin_of(plan: Plan, name: str) -> tuple[str, str]:
    """For a simulator that does not say."""
    if name in plan.request.parameters:
        return _GIVEN
    return (
        ("fitted", "the fit given, or else the preset")
        if plan.request.fit
        else ("assumed", "the model's preset")
    )


def _design(plan: Plan) -> Iterator[_Row]:
    scope, settings, population = plan.valuation.scope, plan.settings, plan.simulator.population
    economics = scope.economics

    def setting(heading: str, name: str, value: Any = None) -> _Row:
        is_default = not economics.was_given(name)
        return _Row(
            heading,
            name,
            getattr(economics, name) if value is None else value,
            _ASSUMED if is_default else _GIVEN,
        )

    if population is not None:
        is_built_in = "country" in population.sources and "population" not in population.sources
        origin = ("published", "United Nations, World Population Prospects") if is_built_in else _GIVEN
        yield _Row(POPULATION, "population", f"{population.size:,.0f}", origin)
        yield _Row(POPULATION, "demography", population.demography, _GIVEN)
        yield _Row(SETTING, "place", population.name, _GIVEN)
        for contacts in population.contacts:
            origin = ("published", "a synthetic matrix of all contacts") if contacts.built_in else _GIVEN
            yield _Row(SETTING, "contacts", contacts.name, origin)
    yield _Row(COMPARATORS, "comparator", scope.programmes[0].name, _GIVEN)
    if scope.history:
        yield _Row(COMPARATORS, "history", " + ".join(map(str, scope.past_doses)), _GIVEN)
    for programme in scope.programmes[:_MOST_PROGRAMMES]:
        yield _Row(
            COMPARATORS,
            f"scenario '{programme.name}'",
            " + ".join(map(str, programme.doses)) or "no doses",
            _GIVEN,
        )
    if (more := len(scope.programmes) - _MOST_PROGRAMMES) > 0:
        yield _Row(COMPARATORS, "further scenarios", f"{more:,}, in scenarios.csv", _GIVEN)
    yield setting(PERSPECTIVE, "perspective")
    yield _Row(HORIZON, "years", scope.horizon, _GIVEN)
    yield _Row(HORIZON, "start", settings["start"] or "not set", _GIVEN)
    yield setting(HORIZON, "follow_up")
    yield setting(DISCOUNT, "discount_rate")
    yield setting(DISCOUNT, "health_discount_rate", economics.health_rate)
    yield setting(VALUATION, "willingness_to_pay")
    yield setting(CURRENCY, "currency", f"{economics.currency}; no price is converted or inflated")
    yield _Row(MODEL, "model", settings["model"], _GIVEN)
    for label, weight in settings["weights"].items():
        yield _Row(UNCERTAINTY, f"weight of {label}", weight, _GIVEN)
    yield _Row(UNCERTAINTY, "runs", settings["runs"], _GIVEN)
    if economics.uk_rule and settings["runs"] > 1:
        for name, value in zip(
            ("median_threshold", "cautious_threshold", "certainty"), economics.uk_rule, strict=True
        ):
            yield setting(UNCERTAINTY, name, value)
    for group in economics.groups:
        yield _Row(HETEROGENEITY, f"{group.name} share", group.share_by_age, _GIVEN)
        yield _Row(HETEROGENEITY, f"{group.name} relative_rate", group.rate_by_age, _GIVEN)
        yield _Row(HETEROGENEITY, f"{group.name} relative_efficacy", group.relative_efficacy, _GIVEN)


def _vaccines(scope: Scope) -> Iterator[_Row]:
    for name, vaccine in scope.vaccines.items():
        if vaccine.disease != "zoster":
            continue
        if vaccine.efficacy is None:
            yield _Row(MEASUREMENT, f"{name}_efficacy", "as each dose states", _GIVEN)
            continue
        is_built_in = vaccine.source in BUILT_IN_SOURCES
        origin = ("fitted" if is_built_in else "given", vaccine.source or _GIVEN[1])
        for field in ("efficacy", "waning", "brief_share", "brief_waning", "age_decline"):
            if getattr(vaccine, field) or f"{name}_{field}" in scope.varied:
                yield _Row(MEASUREMENT, f"{name}_{field}", getattr(vaccine, field), origin)
        if vaccine.injections > 1:
            yield _Row(
                COSTS, f"{name}_injections", vaccine.injections, origin if name in VACCINES else _GIVEN
            )
            yield _Row(
                MEASUREMENT,
                f"{name}_completion",
                vaccine.completion,
                _ASSUMED if vaccine.completion == 1 else _GIVEN,
            )
        if vaccine.completion < 1:
            is_default = vaccine.incomplete_efficacy in (0, VACCINES["rzv"].incomplete_efficacy)
            value = vaccine.incomplete_efficacy
            yield _Row(MEASUREMENT, f"{name}_incomplete_efficacy", value, _ASSUMED if is_default else _GIVEN)


def _burden(scope: Scope, burdens: list[Burden]) -> Iterator[_Row]:
    general = burdens[0]
    for name in BURDEN_COLUMNS:
        built_in = _CPRD if general.is_fitted(name) else _ASSUMED if name in ASSUMED_COLUMNS else _BRISSON
        is_resource = name in WORK_COLUMNS or any(word in name for word in ("_gp_", "admitted"))
        heading = VALUATION if name.endswith("_qalys") else COSTS if is_resource else MEASUREMENT
        yield _Row(heading, name, general.columns[name], _GIVEN if name in general.given else built_in)
    for group, burden in zip(scope.economics.groups, burdens[1:], strict=True):
        for name in sorted(burden.given):
            yield _Row(HETEROGENEITY, f"{group.name} {name}", burden.columns[name], _GIVEN)
    for outcome in scope.economics.outcomes:
        yield _Row(
            MEASUREMENT, f"{outcome.name}_rate", f"{_text(outcome.rate_by_age)} per {outcome.per}", _GIVEN
        )
        yield _Row(VALUATION, f"{outcome.name}_qalys", outcome.qalys, _GIVEN)


def _prices(scope: Scope) -> Iterator[_Row]:
    defaults = default_prices(scope)
    for name in scope.prices_in_use:
        origin = _GIVEN if name not in defaults else _BRISSON if name in PUBLISHED_PRICES else _ASSUMED
        yield _Row(COSTS, name, scope.prices[name], origin)


def _distribution(given: list[float] | str | None) -> str:
    return f"uniform({given[0]:g}, {given[1]:g})" if isinstance(given, list) else given or ""


def _text(value: Any) -> str:
    """A curve by age is given by its steps, or where it has many, at a few ages."""
    if isinstance(value, str | bool | dict) or value is None:
        return str(value)
    numbers = np.ravel(value)
    if numbers.dtype.kind not in "fiu":
        return ", ".join(map(str, numbers))
    if numbers.size != N_AGES or not np.ptp(numbers):
        return ", ".join(map(_number, numbers[:1] if numbers.size == N_AGES else numbers))
    starts = [0, *(np.flatnonzero(np.diff(numbers)) + 1)]
    if len(starts) > _MOST_STEPS:
        return "; ".join(f"{_number(numbers[age])} at {age}" for age in (10, 30, 50, 70, 90))
    bands = map(band_label, starts, [*starts[1:], N_AGES])
    return "; ".join(f"{_number(numbers[age])} at {band}" for age, band in zip(starts, bands, strict=True))


def _number(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
