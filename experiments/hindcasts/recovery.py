"""Do the intervals cover the truth? Fifty histories, simulated with parameters drawn from the priors."""

import numpy as np
import pandas as pd

import vzvjax as vz
from vzvjax.models import transmission

HISTORIES = 50
PRIORS = {
    "q": "lognormal(0.05, 0.2)",
    "take_1": "beta(16, 4)",
    "vaccine_waning_1": "lognormal(0.03, 0.5)",
    "reporting": "lognormal(0.2, 0.5)",
    "overdispersion": "lognormal(0.08, 0.3)",
}

_FIRST, _UNTIL, _LAST = 2010, 2018, 2021
_BANDS = {"0-4": slice(5), "5-9": slice(5, 10), "10-19": slice(10, 20), "20+": slice(20, None)}


def one_history(country: vz.Population, seed: int) -> dict[str, float]:
    random = np.random.default_rng(seed)
    truth = {
        "q": 0.05 * random.lognormal(0, 0.2),
        "take_1": random.beta(16, 4),
        "vaccine_waning_1": 0.03 * random.lognormal(0, 0.5),
    }
    reporting, scatter = 0.2 * random.lognormal(0, 0.5), 0.08 * random.lognormal(0, 0.3)
    roll_out = random.uniform(0.6, 0.95) * np.minimum(np.arange(1, 13) / random.integers(1, 6), 1)
    history = vz.History(vz.Dose("varicella", 1, coverage_by_year=roll_out.tolist()), from_year=_FIRST)
    past = transmission.Past.of(country, history.programme, first=_FIRST, last=_LAST)
    run = transmission.run(transmission.gao2015().replace(**truth), past.setting, past.schedule)
    chickenpox = np.asarray(run.events.cases)[:, :2].sum(axis=1)
    means = pd.DataFrame(
        {band: reporting * chickenpox[:, ages].sum(axis=1) for band, ages in _BANDS.items()}, past.calendar
    )
    cases = means.stack().rename_axis(["year", "age"]).reset_index(name="cases")
    cases["cases"] = random.negative_binomial(scatter**-2, 1 / (1 + scatter**2 * cases["cases"]))
    data = vz.Observed("varicella", cases)
    options = {"estimate": list(truth), "priors": PRIORS, "until": _UNTIL, "draws": 200, "starts": 1}
    summary = vz.calibrate(country, data, history=history, seed=seed, **options).summary
    intervals = summary["posterior_intervals"]
    covered = {name: intervals[name][0] <= value <= intervals[name][1] for name, value in truth.items()}
    return covered | {"held-out counts": summary["held_out_coverage"], "converged": summary["converged"]}


def results() -> dict[str, pd.DataFrame]:
    country = vz.Population.from_country("Netherlands")
    found = pd.DataFrame([one_history(country, seed) for seed in range(HISTORIES)])
    return {"recovery": found.astype(float).mean().to_frame("share").rename_axis("of the histories")}
