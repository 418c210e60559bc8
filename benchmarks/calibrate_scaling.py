"""How a calibration's time grows with ten times the years, and with ten times the age bands."""

from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

import vzvjax as vz
from benchmarks.harness import measure, show, verdict
from vzvjax.models import transmission

FIRST, YEARS, BANDS = 1970, 4, 3


def calibration(years: int, bands: int) -> partial[vz.Result]:
    """On the model's own counts, a fifth of which are reported."""
    country, history = (
        vz.Population.from_country("NLD"),
        vz.History(vz.Dose("varicella", 1, 0.5), from_year=FIRST),
    )
    past = transmission.Past.of(country, history.programme, first=FIRST, last=FIRST + years - 1)
    run = transmission.run(transmission.gao2015().replace(q=0.05), past.setting, past.schedule)
    rows = [
        (year, f"{lower}-{upper - 1}", round(0.2 * cases[:2, lower:upper].sum()))
        for year, cases in zip(past.calendar[1:], np.asarray(run.events.cases)[1:], strict=True)
        for lower, upper in pairwise(range(0, 61, 60 // bands))
    ]
    data = vz.Observed("varicella", pd.DataFrame(rows, columns=["year", "age", "cases"]), overdispersion=0.1)
    return partial(
        vz.calibrate, country, data, history=history, estimate=["q", "take_1"], draws=100, starts=1
    )


def main() -> None:
    print(f"Calibration of q and take_1 to {YEARS} years of {BANDS} age bands")
    base = measure(calibration(YEARS, BANDS), repeats=1)
    show("As it stands", base)
    for name, size in (("years", (10 * YEARS, BANDS)), ("bands", (YEARS, 10 * BANDS))):
        verdict(
            f"Cost of ten times the {name}",
            measure(calibration(*size), repeats=1).median / base.median,
            at_most=12,
        )


if __name__ == "__main__":
    main()
