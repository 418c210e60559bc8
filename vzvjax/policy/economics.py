"""How a user wants cases and doses to be valued."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, TypeVar

import numpy as np

from vzvjax.core.errors import InputError, check_choice, check_mapping, check_number, unknown
from vzvjax.policy.declared import ExtraOutcome, RiskGroup
from vzvjax.policy.prices import PRICES

PERSPECTIVES = ("health service", "societal")
FOLLOW_UPS = ("none", "lifetime")
POUNDS = ("£", "GBP")

Record = TypeVar("Record")


@dataclass(frozen=True, kw_only=True)
class Economics:
    """How cases and doses are valued. Whatever is left out is that of England and Wales.

    Args:
        discount_rate: a year, for costs. The first year is not discounted.
        willingness_to_pay: for one QALY.
        currency: a label; nothing is converted.
        prices: replacements by name, such as `{"rzv_dose": 120}`.
        burden: `brisson2003` or `uk_cprd`; a path or DataFrame with `age` and the columns to replace;
            `{column: value}`; or a list of these, each overriding those before it.
        health_discount_rate: for QALYs. By default it is `discount_rate`.
        perspective: `health service`, or `societal`, which also counts work lost by patients and carers.
        threshold: the price to solve for. By default it is that of the vaccine that a programme adds.
        follow_up: `lifetime` follows the cohorts vaccinated within the horizon to the end of their lives.
        outcomes: further outcomes and costs, each an `ExtraOutcome`.
        groups: each a `RiskGroup`.
        median_threshold, cautious_threshold, certainty: the UK's rule takes the lower of the median
            threshold price at the first (£20,000), and the price that is worth paying with this certainty
            at the second (£30,000). In another currency both must be given.
        sources: where your own values come from, by the input's name, for the table of inputs.
    """

    discount_rate: float = 0.035
    willingness_to_pay: float = 20_000.0
    currency: str = "£"
    prices: Mapping[str, float] = field(default_factory=dict)
    burden: Any = None
    health_discount_rate: float | None = None
    perspective: str = "health service"
    threshold: str | None = None
    follow_up: str = "none"
    outcomes: Sequence[ExtraOutcome] = ()
    groups: Sequence[RiskGroup] = ()
    median_threshold: float | None = None
    cautious_threshold: float | None = None
    certainty: float = 0.9
    sources: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_number("discount_rate", self.discount_rate, 0, 1)
        check_number("health_discount_rate", self.health_rate, 0, 1)
        check_number("willingness_to_pay", self.willingness_to_pay)
        check_number("certainty", self.certainty, 0.5, 1)
        for name in ("median_threshold", "cautious_threshold"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name))
        texts = {"currency": self.currency, "perspective": self.perspective, "follow_up": self.follow_up}
        texts |= {} if self.threshold is None else {"threshold": self.threshold}
        for name in ("prices", "sources"):
            object.__setattr__(self, name, check_mapping(name, getattr(self, name)))
        for name, text in (
            texts | {f"The source of {key}": self.sources[key] for key in self.sources}
        ).items():
            if not isinstance(text, str):
                raise InputError(f"{name} is {text!r:.60}, but it must be text.")
        check_choice("perspective", self.perspective, PERSPECTIVES)
        check_choice("follow_up", self.follow_up, FOLLOW_UPS)
        object.__setattr__(self, "outcomes", _records(ExtraOutcome, "outcomes", self.outcomes))
        object.__setattr__(self, "groups", _records(RiskGroup, "groups", self.groups))
        if (sum(group.share_by_age for group in self.groups) > np.float64(1 + 1e-9)).any():
            raise InputError("The risk groups' shares add up to more than 1. Groups must not overlap.")
        for name, price in self.prices.items():
            if name not in PRICES:
                raise InputError(f"{unknown('price', name, PRICES)} A vaccine of your own carries its price.")
            check_number(f"The price {name}", price)
        if (self.median_threshold is None) != (
            self.cautious_threshold is None
        ) and self.currency not in POUNDS:
            raise InputError(f"In {self.currency}, give both median_threshold and cautious_threshold.")

    def was_given(self, setting: str) -> bool:
        """A number that the user typed is another object than the default, even where the two are equal."""
        return getattr(self, setting) is not getattr(Economics, setting)

    @property
    def health_rate(self) -> float:
        return self.discount_rate if self.health_discount_rate is None else self.health_discount_rate

    @property
    def uk_rule(self) -> tuple[float, float, float] | None:
        """The two values of a QALY and the certainty, or None where pounds would mean nothing."""
        if self.currency not in POUNDS and self.median_threshold is None:
            return None
        median = 20_000.0 if self.median_threshold is None else self.median_threshold
        return (
            median,
            30_000.0 if self.cautious_threshold is None else self.cautious_threshold,
            self.certainty,
        )


def as_economics(given: Economics | Mapping[str, Any] | None) -> Economics:
    """An argument may also be the keys of a study file's `[economics]`."""
    return Economics() if given is None else _record(Economics, "economics", given)


def _record(kind: type[Record], what: str, given: object) -> Record:
    if isinstance(given, kind):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"{what} is {given!r:.60}, but it must be {kind.__name__}(...) or a dict.")
    known = fields(kind)  # type: ignore[arg-type]
    for key in given:
        check_choice(f"key of {what}", key, [each.name for each in known])
    for each in known:
        if each.default is MISSING and each.default_factory is MISSING and each.name not in given:
            raise InputError(f"{what} needs {each.name}. Add it.")
    return kind(**given)


def _records(kind: type[Record], what: str, given: object) -> tuple[Record, ...]:
    """From one record, a list of them, or `{name: keys}` as in a study file."""
    if isinstance(given, Mapping):
        given = [{"name": name} | check_mapping(f"{what}.{name}", keys) for name, keys in given.items()]
    listed = given if isinstance(given, list | tuple) else [given]
    records = tuple(_record(kind, f"one of the {what}", each) for each in listed)
    if len({vars(each)["name"] for each in records}) < len(records):
        raise InputError(f"Two of the {what} have the same name. Give each its own.")
    return records
