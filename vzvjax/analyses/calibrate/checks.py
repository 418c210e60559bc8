"""What a calibration cannot tell, and what it took for granted, in words."""

import numpy as np
import pandas as pd

from vzvjax.analyses.calibrate.mode import Mode
from vzvjax.analyses.calibrate.outputs import UNIDENTIFIED
from vzvjax.analyses.calibrate.posterior import Linear, Posterior
from vzvjax.analyses.calibrate.rows import Data
from vzvjax.core.ages import FloatArray

# Less information than this, where the prior has 1, is none.
_UNTOUCHED = 1e-3
_TANGLED = 0.8
_POOR_COVERAGE, _POOR_ERROR, _POOR_FORECAST = 0.8, 0.25, 0.7
_RIVALS = {"take_1": "low take", "coverage": "coverage below the record", "background": "a high background"}


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _by_name(names: list[str]) -> list[str]:
    """The bands of one name together, as in `susceptibility[5-14, 15+]`."""
    bands: dict[str, list[str]] = {}
    for stem, _, band in (name.partition("[") for name in names):
        bands.setdefault(stem, []).append(band.removesuffix("]"))
    return [f"{stem}[{', '.join(each)}]" if each[0] else stem for stem, each in bands.items()]


def untouched(posterior: Posterior, mode: Mode) -> list[str]:
    """The unknowns that change no fitted row."""
    point = mode.optimum.x
    information = posterior.local(point, Linear(point[: posterior.slow], mode.parts, mode.slopes))[2][0]
    return [
        each.name
        for each, own in zip(posterior.unknowns, np.diag(information), strict=True)
        if own - 1 < _UNTOUCHED
    ]


def unidentified(parameters: pd.DataFrame) -> list[str]:
    return list(parameters["parameter"][parameters["prior_spread_left"] > UNIDENTIFIED])


def identification_warnings(
    posterior: Posterior, mode: Mode, points: FloatArray, open_names: list[str]
) -> list[str]:
    names, unused = [each.name for each in posterior.unknowns], untouched(posterior, mode)
    warnings = []
    if unused := [name for name in unused if not name.startswith("immunity[")]:
        warnings.append(
            f"No fitted data depend on {_listed(unused)}, so the estimate only repeats the prior. Add data "
            "that do, such as years after the dose began, or do not estimate it."
        )
    if vague := [name for name in open_names if name not in unused and not name.startswith("immunity[")]:
        warnings.append(
            f"The data add little to the prior for {_listed(_by_name(vague))}. Other priors would give other "
            "estimates."
        )
    with np.errstate(all="ignore"):
        correlation = np.triu(np.atleast_2d(np.corrcoef(points.T)), k=1)[: posterior.slow]
    if pairs := [
        f"{names[one]} against {names[other]}" for one, other in np.argwhere(np.abs(correlation) > _TANGLED)
    ]:
        warnings.append(
            f"The data trade {'; '.join(pairs[:5])}. They fix each pair better than either alone."
        )
    low, high = np.quantile(points, [0.025, 0.975], axis=0)
    if strained := [name for name, a, b in zip(names, low, high, strict=True) if a > 2 or b < -2]:
        warnings.append(
            f"The data put {_listed(strained)} outside the prior's 95% range. Check the prior, and whether "
            "the estimate makes up for something that the model lacks."
        )
    return warnings


def vaccine_warnings(data: Data, posterior: Posterior, parts: FloatArray) -> list[str]:
    """For the series that reach into the years of vaccination."""
    names = {key for each in posterior.unknowns for key in each.keys}
    has_vaccinees = (parts[1::2] > 1e-4 * parts[::2]) & ~data.rows["held_out"].to_numpy()
    touched = [each for each in data.series if has_vaccinees[data.of(each).index].any()]
    warnings = []
    for series in touched:
        if series.outcome == "serology" and series.vaccine_sensitivity is None:
            warnings.append(
                f"In '{series.name}', everyone who responded to the vaccine is assumed to test positive, but "
                "most assays miss some. Set vaccine_sensitivity, or make it true to estimate it."
            )
        if series.outcome == "varicella" and series.breakthrough_reporting is None:
            warnings.append(
                f"In '{series.name}', breakthrough cases are assumed to be reported as often as natural "
                "ones, though they are milder. Set breakthrough_reporting, or make it true to estimate it."
            )
    if any(each.outcome != "serology" for each in touched) and names & _RIVALS.keys():
        held = [name for name in _RIVALS if name not in names]
        consequence = (
            f"Here {_listed(held)} {'is' if len(held) == 1 else 'are'} held, and the intervals do not allow "
            "for that."
            if held
            else "All three are estimated, so their priors decide much of the split."
        )
        warnings.append(
            f"{_listed(list(_RIVALS.values())).capitalize()} explain much the same counts. {consequence}"
        )
    return warnings


def fit_warnings(
    fitted: pd.DataFrame, parameters: pd.DataFrame, scores: dict[str, float | None]
) -> list[str]:
    warnings = []
    for name, rows in fitted[~fitted["held_out"]].groupby("series", sort=False):
        outside = ~rows["observed"].between(rows["lower"], rows["upper"])
        miss = (rows["value"] - rows["observed"]).abs().sum() / max(rows["observed"].sum(), 1)
        # A miss that chance explains is not the model's.
        is_far = miss > _POOR_ERROR + 2 / np.sqrt(max(rows["observed"].mean(), 1))
        if is_far or (outside.sum() > 1 and outside.mean() > 1 - _POOR_COVERAGE):
            warnings.append(
                f"The model matches '{name}' poorly: it misses by {miss:.0%}, and {outside.sum()} of "
                f"{len(rows)} rows lie outside their 95% intervals. Try reporting by age, a trend or a "
                "background, or estimate more parameters."
            )
    if (coverage := scores["held_out_coverage"]) is not None and coverage < _POOR_FORECAST:
        warnings.append(
            f"Only {coverage:.0%} of the held-out rows lie inside their 95% intervals, so projections from "
            "this fit will be too sure of themselves."
        )
    shares = parameters[
        parameters["parameter"].str.match(r"varicella(_\d+)?\.reporting") & (parameters["lower"] > 1)
    ]
    if len(shares):
        warnings.append(
            f"{_listed(list(shares['parameter']))} is above 1: more cases are reported than the model has. "
            "Check the population, or estimate susceptibility."
        )
    return warnings
