"""Warnings about economic inputs: the defaults still in use, and settings that do less than they seem to."""

import numpy as np

from vzvjax.analyses.projection.appraisal.burdens import Burden
from vzvjax.analyses.projection.appraisal.scope import PRICE, Scope
from vzvjax.policy.burden import BURDEN_COLUMNS, WORK_COLUMNS
from vzvjax.policy.economics import POUNDS
from vzvjax.policy.prices import PRICES, PUBLISHED_PRICES


def default_prices(scope: Scope) -> list[str]:
    """The prices in use that the user has not set."""
    return [
        name
        for name in scope.prices_in_use
        if scope.prices[name] == PRICES.get(name) and name not in scope.economics.prices
    ]


def columns_in_use(scope: Scope) -> list[str]:
    return [name for name in BURDEN_COLUMNS if scope.is_societal or name not in WORK_COLUMNS]


def economic_warnings(scope: Scope, burden: Burden, own_ranges: set[str], place: str | None) -> list[str]:
    """`own_ranges` names the inputs whose distributions are the user's, and so replace a default."""
    return [
        *_prices_left(scope, own_ranges),
        *_burden_left(scope, burden, own_ranges, place),
        *_without_effect(scope, own_ranges),
        *(
            f"The range of {name} gives all ages one value, in place of values that differ by age. To keep "
            f"that pattern, give the range to {name}_factor."
            for name in BURDEN_COLUMNS
            if name in scope.varied and np.ptp(burden.columns[name]) > 0
        ),
    ]


def _prices_left(scope: Scope, own_ranges: set[str]) -> list[str]:
    economics, warnings = scope.economics, []
    if names := [name for name in default_prices(scope) if name not in own_ranges]:
        shown = (
            f"{name} = {PRICES[name]:g}" + ("" if name in PUBLISHED_PRICES else " (assumed)")
            for name in names
        )
        unconverted = (
            "" if economics.currency in POUNDS else f" They are read as {economics.currency}, unconverted."
        )
        warnings.append(
            "These prices are still the defaults, in pounds, for England and Wales (Brisson and Edmunds "
            f"2003): {', '.join(shown)}.{unconverted} Replace them before relying on costs."
        )
    if economics.currency not in POUNDS and not economics.was_given("willingness_to_pay"):
        warnings.append(
            f"willingness_to_pay is {economics.willingness_to_pay:,.0f}, the UK's default in pounds. Check "
            f"that it is what a QALY is worth in {economics.currency}."
        )
    return warnings


def _burden_left(scope: Scope, burden: Burden, own_ranges: set[str], place: str | None) -> list[str]:
    names = [name for name in columns_in_use(scope) if name not in burden.given | own_ranges]
    which = "" if len(names) == len(columns_in_use(scope)) else f" ({', '.join(names)})"
    work = " Days of work lost are assumed." if set(names) & set(WORK_COLUMNS) else ""
    if not names:
        return []
    if burden.name == "brisson2003":
        return [
            f"The defaults for burden per case{which} are those of England and Wales (Brisson and Edmunds "
            f"2003).{work} Replace them before relying on QALYs or costs."
        ]
    advice = "" if place == "United Kingdom" else " Replace it before relying on QALYs or costs elsewhere."
    return [
        f"The burden per case{which} is the UK's: recent records for neuralgia and for the QALYs that "
        f"shingles costs, and Brisson and Edmunds 2003 for the rest.{work}{advice}"
    ]


def _without_effect(scope: Scope, own_ranges: set[str]) -> list[str]:
    economics, warnings = scope.economics, []
    of_work = {"work_day", *WORK_COLUMNS, *(f"{name}_factor" for name in WORK_COLUMNS)}
    of_work |= {f"{outcome.name}_cost" for outcome in economics.outcomes if outcome.societal}
    named = {*economics.prices, *own_ranges, *(f"{each.name}_cost" for each in economics.outcomes)}
    if not scope.is_societal and (names := sorted(named & of_work)):
        warnings.append(f'{", ".join(names)} counts towards costs only with perspective = "societal".')
    paid = {*scope.dose_prices, *scope.illness_prices, *of_work}
    if names := sorted(name for name in own_ranges - paid if scope.uncertain.get(name, ("",))[0] == PRICE):
        warnings.append(f"No programme pays {', '.join(names)}, so its range changes nothing.")
    for vaccine in scope.vaccines.values():
        if vaccine.price not in (PRICES.get(vaccine.price_name), scope.prices[vaccine.price_name]):
            warnings.append(
                f"{vaccine.name} has two prices. That in prices is used, and not {vaccine.price:g}."
            )
    given = {dose.product.price_name for programme in scope.programmes for dose in programme.doses}
    return warnings + [
        f"The outcome {outcome.name} follows {outcome.per}, which no programme gives."
        for outcome in economics.outcomes
        if outcome.per.endswith("_dose") and outcome.per not in given
    ]
