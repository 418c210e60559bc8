"""A programme as one column of controls, and that column as a scenario of a study file."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from vzvjax.explore.controls import (
    Control,
    ControlError,
    Menu,
    NameBox,
    NumberBox,
    PercentSlider,
    TickBox,
    Value,
    Values,
)

Toml = dict[str, Any]

COLUMNS = ("a", "b", "c")
_BRANDS = {"rzv": "Shingrix", "zvl": "Zostavax"}
_NOTHING: Values = {
    "shown": False,
    "first_age": 12,
    "first_coverage": 0,
    "second_age": 18,
    "second_coverage": 0,
    "returning": False,
    "catch_up_age": 1,
    "catch_up_to": 10,
    "catch_up_coverage": 0,
    "zoster_vaccine": "rzv",
    "zoster_age": 65,
    "zoster_coverage": 0,
}
_TWO_DOSES = {"shown": True, "first_coverage": 90, "second_coverage": 95, "returning": True}
EXAMPLES: list[Values] = [
    {"name": "One dose", "shown": True, "first_coverage": 90},
    {"name": "Two doses", **_TWO_DOSES},
    {"name": "Two + Shingrix", **_TWO_DOSES, "zoster_coverage": 60},
]


def column_controls(column: str, given: Values, zoster_vaccines: Iterable[str]) -> Iterator[Control]:
    title = f"Programme {column.upper()}"
    initial = {"name": title, **_NOTHING, **given}

    def named(key: str, label: str) -> tuple[str, str, Value]:
        return f"{column}_{key}", f"{title}: {label}", initial[key]

    yield TickBox(*named("shown", "shown"))
    yield NameBox(*named("name", "the name"))
    for dose in ("first", "second"):
        yield NumberBox(*named(f"{dose}_age", f"the {dose} dose's age in months"), high=1200)
        yield PercentSlider(*named(f"{dose}_coverage", f"the {dose} dose's coverage"))
    yield TickBox(*named("returning", "the second dose is only for those who had the first"))
    yield NumberBox(*named("catch_up_age", "the catch-up's lowest age"), high=100)
    yield NumberBox(*named("catch_up_to", "the catch-up's highest age"), high=100)
    yield PercentSlider(*named("catch_up_coverage", "the catch-up's coverage"))
    brands = tuple((name, _BRANDS.get(name, name)) for name in zoster_vaccines)
    yield Menu(*named("zoster_vaccine", "the shingles vaccine"), brands)
    yield NumberBox(*named("zoster_age", "the shingles vaccine's age"), high=100)
    yield PercentSlider(*named("zoster_coverage", "the shingles vaccine's coverage"))


def scenario_of(column: str, values: Values) -> Toml:
    """Doses that nobody takes stay in, so that every study has one shape and shares its compiled code."""

    def number(key: str, divisor: float = 1) -> float:
        return round(float(values[f"{column}_{key}"]) / divisor, 10)

    def dose(vaccine: Value, kind: str, per_year: int = 1, **more: Value) -> Toml:
        age, coverage = number(f"{kind}_age", per_year), number(f"{kind}_coverage", 100)
        return {"vaccine": vaccine, "age": age, "coverage": coverage, **more}

    if number("second_coverage") and number("second_age") <= number("first_age"):
        raise ControlError({f"{column}_second_age": "The second dose must come after the first."})
    if number("catch_up_to") < number("catch_up_age"):
        raise ControlError({f"{column}_catch_up_to": "The catch-up's highest age is below its lowest."})
    returning = {"returning": True} if values[f"{column}_returning"] and number("second_coverage") else {}
    doses = [
        dose("varicella", "first", 12),
        dose("varicella", "second", 12, **returning),
        dose("varicella", "catch_up", up_to_age=number("catch_up_to")),
        dose(values[f"{column}_zoster_vaccine"], "zoster"),
    ]
    return {"name": values[f"{column}_name"], "doses": doses}


def column_of(scenario: Toml, zoster_vaccines: Iterable[str]) -> Values | None:
    """The controls' values for a study's scenario, or None if they cannot say all that it does."""
    values: dict[str, Value] = {"name": scenario["name"], "shown": True}
    for dose in sorted(scenario["doses"], key=lambda dose: dose.get("age", 0)):
        kind, extra = _kind_of(dose, zoster_vaccines, has_first="first_age" in values)
        allowed = {"vaccine", "age", "coverage", *_EXTRA_KEYS.get(kind, ())}
        if not kind or f"{kind}_age" in values or not {"age", "coverage"} <= set(dose) <= allowed:
            return None
        age = round(dose["age"] * (12 if kind in ("first", "second") else 1), 8)
        values |= {f"{kind}_age": age, f"{kind}_coverage": round(100 * dose["coverage"], 8), **extra}
    if values.get("second_coverage") and values["second_age"] == values["first_age"]:
        return None
    return values


_EXTRA_KEYS = {"second": ("returning",), "catch_up": ("up_to_age",)}


def _kind_of(
    dose: Mapping[str, Any], zoster_vaccines: Iterable[str], *, has_first: bool
) -> tuple[str, Values]:
    if dose["vaccine"] in zoster_vaccines:
        return "zoster", {"zoster_vaccine": dose["vaccine"]}
    if dose["vaccine"] != "varicella":
        return "", {}
    if "up_to_age" in dose:
        return "catch_up", {"catch_up_to": dose["up_to_age"]}
    return ("second", {"returning": dose.get("returning", False)}) if has_first else ("first", {})
