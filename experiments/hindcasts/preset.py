"""Rebuild the preset `evidence`."""

import numpy as np
import pandas as pd

import vzvjax as vz
from experiments.folders import ROOT, data_folder, output_folder
from experiments.hindcasts import united_states
from vzvjax.analyses.projection.simulators.transmission.evidence import CURVE_AGES

THEORIES = ("temporary", "partial", "progressive")
FILE = ROOT / "vzvjax/analyses/projection/simulators/transmission/evidence.csv"

_DRAWS = 200
_CONSTANTS = {
    "waning": "waning",
    "endogenous": "endogenous_boosting",
    "exogenous": "exogenous",
    "protection": "protection",
}
# Weinmann et al. 2019 found 38 cases per 100,000 in vaccinated children and 170 in the unvaccinated.
_STRAIN, _ASSUMED_SIGMA = 38 / 170, 0.3


def uk_posterior(theory: str) -> vz.Result:
    """Delete its folder to sample again."""
    folder, data = output_folder("hindcasts") / f"uk_{theory}", data_folder()
    if not folder.exists():
        vz.sample(data / "uk_zoster.csv", data / "uk_foi.csv", immunity=theory, household="forbes2020").save(
            folder
        )
    return vz.load(folder)


def _immunity(posterior: vz.Result) -> pd.DataFrame:
    data = posterior.data.isel(draw=np.arange(_DRAWS) * posterior.data.sizes["draw"] // _DRAWS)
    columns = {}
    for name, stored in _CONSTANTS.items():
        if f"{stored}_draws" in data:
            by_age = data[f"{stored}_draws"].to_numpy().reshape(_DRAWS, -1)
            assert not np.ptp(by_age, axis=1).any(), f"{name} varies with age, and the file holds one number"
            columns[name] = by_age[:, 0]
    return pd.DataFrame(
        columns | {f"reactivation_{age}": data["reactivation_draws"].to_numpy()[:, age] for age in CURVE_AGES}
    )


def results() -> dict[str, pd.DataFrame]:
    fits, calibration = {theory: uk_posterior(theory) for theory in THEORIES}, united_states.stored()
    if not calibration.summary["converged"] or any(fit.summary["max_rhat"] > 1.02 for fit in fits.values()):
        raise SystemExit("A fit has not converged, so the preset is left as it is.")
    vaccine = {
        name: calibration.data[f"{name}_draws"][:_DRAWS] for name in united_states.ESTIMATE if name != "q"
    }
    vaccine["vaccine_strain"] = _STRAIN * np.random.default_rng(0).lognormal(0, _ASSUMED_SIGMA, _DRAWS)
    draws = pd.concat(
        {theory: _immunity(fit).assign(**vaccine) for theory, fit in fits.items()}, names=["immunity", "draw"]
    ).droplevel("draw")
    draws.to_csv(FILE, float_format="%.4g", lineterminator="\n")
    shown = draws[
        [name for name in draws if not name.startswith("reactivation") or name.endswith(("_50", "_80"))]
    ]
    return {"preset": shown.groupby("immunity", sort=False).quantile([0.5, 0.025, 0.975]).T}
