"""One series of observations, and how it comes about from the model's cases."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace

from vzvjax.core.errors import InputError, check_choice, check_number, check_whole, unknown
from vzvjax.io.tables.table import TableLike

OUTCOMES = ("varicella", "zoster", "varicella_admissions", "zoster_admissions", "serology")
BY_AGE = "by age"

_OTHER_NAMES = {"chickenpox": "varicella", "shingles": "zoster"}
# For each option: its lowest and highest number, and the outcomes that it means something for.
_COUNTS, _CHICKENPOX = OUTCOMES[:4], ("varicella", "varicella_admissions")
OPTIONS = {
    "reporting": (1e-9, 100.0, _COUNTS),
    "trend": (-0.5, 1.0, _COUNTS),
    "background": (0.0, 1.0, _COUNTS),
    "breakthrough_reporting": (0.0, 1.0, _CHICKENPOX),
    "overdispersion": (0.0, 3.0, _COUNTS),
    "sensitivity": (0.0, 1.0, ("serology",)),
    "vaccine_sensitivity": (0.0, 1.0, ("serology",)),
}

Option = bool | float | str | None


@dataclass(frozen=True)
class Observed:
    """Counts or serology by year and age, for `calibrate`.

    Each option is a number to hold it there, `True` to estimate it, or `False` to leave it out.

    Args:
        outcome: `varicella`, `zoster`, `varicella_admissions`, `zoster_admissions` or `serology`.
        file: `year, age, cases`, with or without `population`; or `year, age, positive, tested`.
        name: what the result calls it. The default is its outcome.
        reporting: the share of cases that is reported: `constant` (the default), `by age`, or a number.
        trend: the yearly change in reporting, as a share. The default is none.
        background: reports for each person and year that are not the disease. It may also be `by age`.
            The default is none.
        breakthrough_reporting: how often a breakthrough case is reported, against a natural one. The
            default is 1.
        overdispersion: the counts' scatter beyond Poisson's, as a share of their mean. It is estimated by
            default.
        sensitivity, vaccine_sensitivity: the shares who test positive after infection, and after responding
            to the vaccine. The defaults are 1.
        skip: years to leave out.
    """

    outcome: str
    file: TableLike
    _: KW_ONLY
    name: str | None = None
    reporting: Option = None
    trend: Option = None
    background: Option = None
    breakthrough_reporting: Option = None
    overdispersion: Option = None
    sensitivity: Option = None
    vaccine_sensitivity: Option = None
    skip: Sequence[int] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "outcome", _outcome(self.outcome))
        if self.name is not None and not (isinstance(self.name, str) and self.name.strip()):
            raise InputError(f"The name of a series is {self.name!r}, but it must be text.")
        if isinstance(self.skip, str) or not isinstance(self.skip, Iterable):
            raise InputError(f"skip is {self.skip!r}, but it must be a list of years, such as [2020, 2021].")
        object.__setattr__(self, "skip", tuple(check_whole("A year in skip", y, 0, 9999) for y in self.skip))
        for option, (low, high, outcomes) in OPTIONS.items():
            if (value := getattr(self, option)) is None:
                continue
            if self.outcome not in outcomes:
                raise InputError(f"{option} means nothing for {self.outcome}. Remove it.")
            if isinstance(value, str):
                words = ["constant", BY_AGE] if option in ("reporting", "background") else ["constant"]
                if (text := value.lower().replace("_", " ")) not in (*words, "estimate"):
                    raise InputError(
                        f"{option} is '{value}'. Write a number, or true to estimate it"
                        + f', or "{BY_AGE}"' * (BY_AGE in words)
                        + "."
                    )
                object.__setattr__(self, option, BY_AGE if text == BY_AGE else True)
            elif not isinstance(value, bool):
                object.__setattr__(self, option, check_number(option, value, low, high))

    @property
    def disease(self) -> str:
        return "zoster" if self.outcome.startswith("zoster") else "varicella"

    def settings(self) -> dict[str, object]:
        given = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "file"}
        return {name: value for name, value in given.items() if value is not None} | {"skip": list(self.skip)}


def _outcome(given: object) -> str:
    words = [_OTHER_NAMES.get(word, word) for word in str(given).lower().replace("_", " ").split()]
    if words == ["admissions"]:
        raise InputError(
            "The outcome 'admissions' must name its disease: varicella_admissions or zoster_admissions."
        )
    check_choice("outcome", "_".join(words), OUTCOMES)
    return "_".join(words)


ObservedLike = Observed | Mapping[str, object]


def named_series(data: ObservedLike | Iterable[ObservedLike]) -> list[Observed]:
    """Each with a name of its own. Series of one outcome are numbered."""
    is_one = isinstance(data, Observed | Mapping | str) or not isinstance(data, Iterable)
    series = [_as_observed(each) for each in ([data] if is_one else data)]  # type: ignore[union-attr]
    if not series:
        raise InputError("There are no data to calibrate to. Add a [[calibrate.data]] with outcome and file.")
    named = []
    for at, each in enumerate(series):
        alike = [
            place for place, other in enumerate(series) if other.outcome == each.outcome and not other.name
        ]
        number = f"_{alike.index(at) + 1}" if len(alike) > 1 and not each.name else ""
        named.append(replace(each, name=each.name or each.outcome + number))
        if named[-1].name in (other.name for other in named[:-1]):
            raise InputError(f"Two series are named '{named[-1].name}'. Give each its own name.")
    return named


def _as_observed(given: object) -> Observed:
    if isinstance(given, Observed):
        return given
    if not isinstance(given, Mapping) or not {"outcome", "file"} <= given.keys():
        raise InputError(
            'Each series of data needs an outcome and a file, as in Observed("varicella", "cases.csv").'
        )
    keys = [each.name for each in fields(Observed)]
    for key in given.keys() - set(keys):
        raise unknown("key of a series", key, keys)
    return Observed(**given)
