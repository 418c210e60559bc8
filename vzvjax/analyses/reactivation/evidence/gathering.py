"""From the evidence that a user gives to checked figures, with the assumptions that go with them."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields

import numpy as np
import pandas as pd

from vzvjax.analyses.reactivation.evidence.options import EvidenceOptions
from vzvjax.analyses.reactivation.evidence.studies import Studies
from vzvjax.core.ages import N_AGES, FloatArray, band_label, band_weights
from vzvjax.core.distributions import Distribution, parse_distribution
from vzvjax.core.errors import InputError, check_number, check_whole
from vzvjax.io.inputs.household import HouseholdData, log_error, read_household
from vzvjax.io.tables.age_labels import parse_age
from vzvjax.models.reactivation.exposure import window_weights
from vzvjax.models.reactivation.life import FollowUp

HOUSEHOLD, WITH_CHILDREN, RATE = "household study", "adults with children", "zoster rate"

# An option means nothing without the one that it belongs to.
_BELONGS_TO = {
    **dict.fromkeys(("attack_rate", "exposure_ages", "household_correlation"), "household"),
    **dict.fromkeys(("extra_exposure", "parent_ages"), "with_children"),
}
# A rate that is given alone is taken to be within this factor of the truth, 95 times in 100.
_RATE_MARGIN = 1.1
_PLAUSIBLE_PER_THOUSAND = (0.02, 50.0)
_MOST_FIGURES = 100


@dataclass(frozen=True, eq=False)
class Evidence:
    """`figures` has a row for each of the `studies`': source, age, years_since, observed and its interval."""

    studies: Studies
    figures: pd.DataFrame
    attack_rate: float | Distribution
    youngest_rate: int  # the first age that a rate covers, or 101
    notes: list[str]
    inputs: dict[str, str]
    settings: dict[str, object]


@dataclass
class _Gathered:
    rows: list[tuple[str, str, str, float, float, float]] = field(default_factory=list)
    errors: list[float] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    inputs: dict[str, str] = field(default_factory=dict)
    settings: dict[str, object] = field(default_factory=dict)

    def add(self, source: str, ages: str, value: float, lower: float, upper: float) -> None:
        self.rows.append((source, ages, "", value, lower, upper))
        self.errors.append(float(log_error(np.array(lower), np.array(upper))))


def gather_evidence(options: EvidenceOptions, weights: FloatArray, ascertainment: float) -> Evidence | None:
    """`weights` are people by age. A rate is taken to be recorded as fully as the counts are."""
    for each in fields(options):
        owner, given = _BELONGS_TO.get(each.name), getattr(options, each.name)
        if owner and getattr(options, owner) is None and str(given) != str(each.default):
            raise InputError(f"{each.name} describes {owner}, which is not given. Add it, or leave both out.")
    found, attack_rate = _Gathered(), _attack_rate(options.attack_rate)
    groups, windows, correlation = _household(options, attack_rate, found)
    parents, extra_exposure = _with_children(options, found)
    rate_ages = _rates(options.zoster_rate, found)
    if not found.rows:
        return None
    check_whole("The number of ratios and rates", len(found.rows), 1, _MOST_FIGURES)
    columns = ["source", "age", "years_since", "observed", "observed_lower", "observed_upper"]
    figures = pd.DataFrame(found.rows, columns=columns)
    correlations = np.eye(len(figures))
    correlations[: len(windows), : len(windows)] = correlation
    whitener = np.linalg.inv(np.linalg.cholesky(correlations * np.outer(found.errors, found.errors)))
    studies = Studies(
        observed=np.log(figures.observed.to_numpy(float)),
        whitener=whitener,
        log_constant=np.log(np.diag(whitener) / np.sqrt(2 * np.pi)).sum(),
        windows=windows,
        extra_exposure=np.asarray(extra_exposure),
        rate_weights=1000 * ascertainment * band_weights(rate_ages[:, 0], rate_ages[:, 1], weights),
        household=groups,
        parents=parents,
    )
    youngest = int(rate_ages[:, 0].min(initial=N_AGES))
    return Evidence(studies, figures, attack_rate, youngest, found.notes, found.inputs, found.settings)


def _attack_rate(given: float | str) -> float | Distribution:
    with suppress(ValueError):
        given = float(given) if isinstance(given, str) else given
    if not isinstance(given, str):
        return check_number("attack_rate", given, 0.01, 1)
    prior = parse_distribution("the attack rate", given)
    if not 0 <= prior.support[0] < prior.support[1] <= 1:
        raise InputError(
            "The attack rate's prior must lie within 0 to 1. Use beta(a, b) or uniform(low, high)."
        )
    return prior


def _household(
    options: EvidenceOptions, attack_rate: float | Distribution, found: _Gathered
) -> tuple[tuple[FollowUp, ...], FloatArray, FloatArray]:
    """The groups that are followed, the windows' weights, and the correlations between the ratios."""
    if options.household is None:
        return (), np.zeros((0, 0)), np.zeros((0, 0))
    study = read_household(options.household)
    correlation = check_number("household_correlation", options.household_correlation, 0, 0.99)
    _, first_rows, group = np.unique(study.age_lower, return_index=True, return_inverse=True)
    labels = list(map(band_label, study.age_lower, study.age_upper))
    groups, blocks = [], []
    for number, age in enumerate(_exposure_ages(options.exposure_ages, study, first_rows)):
        years = int(np.ceil(study.end[group == number].max()))
        if age + years > N_AGES:
            raise InputError(
                f"Those aged {labels[first_rows[number]]} are exposed at {age} and followed for {years} "
                "years, which is beyond the model's oldest age, 100. Lower exposure_ages, or end the window "
                "sooner."
            )
        groups.append(FollowUp(age, years))
        weights = window_weights(np.column_stack([study.start, study.end]), years)
        blocks.append(weights * (group == number)[:, None])

    windows = [f"[{start:g},{end:g})" for start, end in zip(study.start, study.end, strict=True)]
    found.rows += zip(
        [HOUSEHOLD] * len(labels), labels, windows, study.ratio, study.lower, study.upper, strict=True
    )
    found.errors += study.log_error.tolist()
    found.inputs["household"] = study.sha256
    ages = [each.age for each in groups]
    is_prior = isinstance(attack_rate, Distribution)
    found.settings |= {
        "household": study.credit,
        "attack_rate": str(attack_rate) if is_prior else attack_rate,
        "exposure_ages": ages,
        "household_correlation": correlation,
    }
    found.notes += [
        *study.notes,
        f"Boosting rests on one observational study: {study.credit}. It measures exogenous boosting times "
        "the attack rate, so a lower attack rate would mean more boosting in proportion. Assumed: an attack "
        f"rate {'with the prior' if is_prior else 'of'} {attack_rate}, exposure at age "
        f"{' and '.join(map(str, ages))}, and a correlation of {correlation:g} between the errors within an "
        "age group.",
    ]
    if (study.end % 1).any() or (study.start % 1).any():
        found.notes.append("For windows that are not whole years, cases are spread evenly within each year.")
    correlations = np.where(group[:, None] == group, correlation, 0.0)
    np.fill_diagonal(correlations, 1.0)
    return tuple(groups), np.hstack(blocks), correlations


def _exposure_ages(given: object, study: HouseholdData, first_rows: np.ndarray) -> list[int]:
    bands = list(zip(study.age_lower[first_rows].tolist(), study.age_upper[first_rows].tolist(), strict=True))
    if given is None:
        return [_typical_age(*band) for band in bands]
    ages = listed_numbers("exposure_ages", given)
    if len(ages) != len(bands):
        raise InputError(
            f"exposure_ages has {len(ages)} of them, but the household study has {len(bands)} age groups: "
            f"{', '.join(band_label(*band) for band in bands)}. Give one age for each, in that order."
        )
    return [
        check_whole(
            f"The age at exposure for those aged {band_label(lower, end)}", age, max(lower, 1), end - 1
        )
        for age, (lower, end) in zip(ages, bands, strict=True)
    ]


def _typical_age(lower: int, end: int) -> int:
    """Most adults who have a case at home are its parents. Failing that, the middle of the band."""
    if lower <= 25 and end >= 45:
        return 35
    return max(1, min(lower + 10, N_AGES - 1) if end == N_AGES else (lower + end) // 2)


def _with_children(options: EvidenceOptions, found: _Gathered) -> tuple[FollowUp | None, float]:
    if options.with_children is None:
        return None, 0.0
    if options.extra_exposure is None:
        raise InputError(
            "with_children needs extra_exposure: how many more times a year adults who live with children "
            "are exposed to chickenpox, such as 0.08. The ratio says nothing about boosting without it."
        )
    extra = check_number("extra_exposure (exposures a year, such as 0.08)", options.extra_exposure, 0.001, 2)
    first, end = _ages("parent_ages", options.parent_ages)
    check_whole("The first of parent_ages", first, 1)
    ratio = _with_interval(
        "with_children", listed_numbers("with_children", options.with_children), (0.01, 10)
    )
    found.add(WITH_CHILDREN, band_label(first, end), *ratio)
    found.settings |= {"with_children": ratio, "extra_exposure": extra, "parent_ages": band_label(first, end)}
    found.notes.append(
        f"Adults with children are assumed to have {extra:g} more exposures a year at ages "
        f"{band_label(first, end)}, and not to differ in any other way. Half as many would mean about twice "
        "the boosting."
    )
    return FollowUp(first, end - first), extra


def _rates(given: object, found: _Gathered) -> np.ndarray:
    """(rate, 2): the first age of each rate, and the age after its last."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        texts = [given] if isinstance(given, str) or not np.iterable(given) else list(given)
        pairs = [str(text).rpartition("=")[::2] for text in texts if text is not None]
    bands, stored = [], {}
    for ages, figure in pairs:
        if ages == "":
            raise InputError(f'zoster_rate {figure} needs its ages, as in "all=3.2" or "0-17=1.7".')
        band = _ages("zoster_rate", ages)
        label, what = band_label(*band), f"zoster_rate at ages {ages} (cases per 1,000 a year)"
        if band in bands:
            raise InputError(f"zoster_rate has two rates for ages {label}. Give one.")
        if len(numbers := listed_numbers(what, figure)) == 1:
            numbers += [numbers[0] / _RATE_MARGIN, numbers[0] * _RATE_MARGIN]
            found.notes.append(
                f"The zoster rate at ages {label} has no interval, so 10% each way is assumed."
            )
        stored[label] = _with_interval(what, numbers, _PLAUSIBLE_PER_THOUSAND)
        found.add(RATE, label, *stored[label])
        bands.append(band)
    if stored:
        found.settings["zoster_rate"] = stored
    return np.array(bands, dtype=np.int64).reshape(-1, 2)


def _ages(what: str, label: object) -> tuple[int, int]:
    band = parse_age("0+" if str(label).strip().lower() in ("all", "all ages", "all-ages") else str(label))
    if band is None or band[0] % 1 or min(band[1], N_AGES) % 1 or band[0] >= min(band[1], N_AGES):
        raise InputError(f"In {what}, '{label}' is not a band of whole years of age, such as 0-17 or 25-44.")
    return int(band[0]), int(min(band[1], N_AGES))


def listed_numbers(what: str, given: object) -> list[float]:
    """From a number, a sequence, or text such as `0.75,0.63,0.89` and `0.75 (0.63-0.89)`."""
    if not isinstance(given, str):
        return [check_number(what, each) for each in np.ravel(np.asarray(given, dtype=object))]
    try:
        parts = re.split(r"[\s,;()\[\]–]+|(?<=\d)-|to", given)
        return [check_number(what, number) for number in [float(part) for part in parts if part]]
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{what} is '{given}', but it must be numbers with commas between them.") from None


def _with_interval(what: str, numbers: list[float], plausible: tuple[float, float]) -> list[float]:
    if len(numbers) != 3:
        raise InputError(f"{what} needs three numbers: the estimate, and the ends of its 95% interval.")
    value, lower, upper = numbers
    check_number(what, value, *plausible)
    if not 0 < lower < upper:
        raise InputError(f"{what} has the interval {lower:g} to {upper:g}. It must rise, from above 0.")
    if not lower <= value <= upper:
        raise InputError(f"{what} is {value:g}, which lies outside its own interval, {lower:g} to {upper:g}.")
    return numbers
