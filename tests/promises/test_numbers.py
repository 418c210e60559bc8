"""The first release's keys, columns and numbers, on the studies of `studies.py`."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import vzvjax as vz
from tests.promises.corrections import ANY, CORRECTED
from tests.promises.studies import STORED, STUDIES, population

# An optimiser stops within its tolerance of the optimum; all else differs by rounding alone.
TOLERANCES = {"fit_foi": 1e-5, "fit": 1e-3, "optimize": 1e-4}


def difference(was, now, tolerance):
    """None if the two agree, or else a few words on how they differ."""
    if isinstance(was, list) and was and isinstance(was[0], dict):  # the doses of a programme
        pairs = [(old[key], new.get(key)) for old, new in zip(was, now, strict=True) for key in old]
        return next(filter(None, (difference(*pair, tolerance) for pair in pairs)), None)
    try:
        was, now = np.asarray(was, float), np.asarray(now, float)
    except (TypeError, ValueError):
        return None if str(was) == str(now) or tolerance == ANY else f"was {was!s:.80}, and is {now!s:.80}"
    if np.isfinite(was).all() and not np.isfinite(now).all():
        return "is no longer finite"
    if was.shape != now.shape:
        return f"had the shape {was.shape}, and has {now.shape}"
    scale = np.abs(was[np.isfinite(was)]).max(initial=1e-6)
    if tolerance == ANY or np.allclose(now, was, rtol=0, atol=tolerance * scale, equal_nan=True):
        return None
    return f"moved by {np.nanmax(np.abs(now - was)) / scale:.2g} of its largest value"


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_gives_the_released_figures(name):
    released = json.loads((Path(__file__).parent / "released" / f"{name}.json").read_text(encoding="utf-8"))
    current, found = STUDIES[name](), []
    for key, was in released.items():
        rules = (tolerance for pattern, tolerance in CORRECTED.get(name, ()) if re.search(pattern, key))
        fault = (
            difference(was, current[key], next(rules, TOLERANCES.get(name, 1e-6)))
            if key in current
            else "is gone"
        )
        if fault:
            found.append(f"{key} {fault}")
    assert not found, "\n".join(found)


def test_the_best_coverage_beats_the_released_one_and_its_neighbours():
    released = json.loads((Path(__file__).parent / "released" / "optimize.json").read_text(encoding="utf-8"))
    was, now = (each["summary.programme"][0]["coverage"] for each in (released, STUDIES["optimize"]()))
    programmes = [vz.Programme(vz.Dose("varicella", 1, share)) for share in (now, was, 0.8 * now, 1.2 * now)]
    table = vz.project(population(), programmes, years=30, foi=STORED / "foi").tables["scenarios"]
    assert table["discounted_qalys_lost"].idxmin() == 1, table[["scenario", "qalys_gained"]]
