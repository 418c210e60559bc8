"""The fit behind the burden `uk_cprd`, and both built-in burdens beside the records."""

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit

from experiments.folders import data_folder
from vzvjax.core.ages import AGES
from vzvjax.policy.burden import CPRD_NEURALGIA_AGES, CPRD_QALY_AGES, named_burden


def _hats(ages: np.ndarray, knots: tuple[int, ...]) -> np.ndarray:
    """The design matrix of straight lines between values at the knots."""
    return np.stack([np.interp(ages, knots, row) for row in np.eye(len(knots))], axis=1)


def fit_neuralgia() -> np.ndarray:
    """The share at each knot, by binomial maximum likelihood on the logit scale."""
    rows = pd.read_csv(data_folder() / "uk_zoster_neuralgia.csv")
    design = _hats(rows["age"], CPRD_NEURALGIA_AGES)

    def loss(logits: np.ndarray) -> float:
        logit = design @ logits
        return np.sum(rows["cases"] * np.logaddexp(0, logit) - rows["neuralgia"] * logit)

    return expit(minimize(loss, np.full(design.shape[1], -3.0)).x)


def fit_qalys() -> np.ndarray:
    """QALYs lost for each case at each knot, neuralgia included, by least squares on their logarithm."""
    rows = pd.read_csv(data_folder() / "uk_zoster_qalys.csv")
    return np.exp(np.linalg.lstsq(_hats(rows["age"], CPRD_QALY_AGES), np.log(rows["qalys_per_case"]))[0])


def comparison() -> pd.DataFrame:
    """Both built-in burdens beside the records, averaged over the recorded cases of each band."""
    rows = pd.read_csv(data_folder() / "uk_zoster_neuralgia.csv").set_index("age")
    qalys = pd.read_csv(data_folder() / "uk_zoster_qalys.csv").set_index("age")["qalys_per_case"]
    columns = {("neuralgia", "records"): rows["neuralgia"] / rows["cases"], ("QALYs", "records"): qalys}
    for name in ("uk_cprd", "brisson2003"):
        table = pd.DataFrame(named_burden(name), AGES)
        columns["neuralgia", name] = table["neuralgia_share"]
        columns["QALYs", name] = table["zoster_qalys"] + table["neuralgia_share"] * table["neuralgia_qalys"]
    band = pd.cut(rows.index, [49, 64, 100], labels=["50-64", "65+"])
    weighted = pd.DataFrame(columns).loc[rows.index].mul(rows["cases"], axis=0).groupby(band, observed=True)
    return weighted.sum().div(rows["cases"].groupby(band, observed=True).sum(), axis=0).sort_index(axis=1)


def main() -> None:
    print("Neuralgia at", CPRD_NEURALGIA_AGES, fit_neuralgia().round(4))
    print("QALYs at", CPRD_QALY_AGES, fit_qalys().round(4))
    print(comparison().round(3))


if __name__ == "__main__":
    main()
