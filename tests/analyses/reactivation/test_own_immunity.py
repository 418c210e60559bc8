import inspect

import numpy as np
import pandas as pd
import pytest

import vzvjax as vz
from vzvjax.analyses.reactivation.options import ModelOptions
from vzvjax.core.ages import AGES
from vzvjax.models.immunity import Immunity, immunity_of
from vzvjax.models.reactivation import Parameters, simulate

FORCE = 0.03 + 0.3 * np.exp(-AGES / 8) + 0.1 * (AGES // 10 == 3)
STEPWISE = Immunity(
    "stepwise",
    reactivation={"strong": 0, "fading": 0.3, "lost": 1},
    waning={"strong": "fading", "fading": "lost"},
    boost={"fading": "strong", "lost": "strong"},
    after_chickenpox="strong",
)


def test_a_fit_recovers_the_rates_of_a_users_theory_and_stores_it(tmp_path):
    incidence = simulate(Parameters(0.08, 0.0, 0.6, 0.01), FORCE, immunity=STEPWISE).incidence
    zoster = pd.DataFrame({"age": AGES, "cases": np.round(1e8 * incidence), "person_years": 1e8})
    force = pd.DataFrame({"age": AGES, "force_of_infection": FORCE})
    result = vz.fit(zoster, force, reactivation="constant", immunity=STEPWISE)
    assert result.summary["parameters"] == pytest.approx(
        {"waning": 0.08, "endogenous": 0, "exogenous": 0.6, "reactivation": 0.01}, rel=2e-3
    )
    result.save(tmp_path, report=False)
    stored = vz.load(tmp_path)
    assert stored.summary["immunity"] == "stepwise"
    assert immunity_of(stored.settings["immunity"]) == STEPWISE


@pytest.mark.parametrize("analysis", ["fit", "sample", "compare"])
def test_the_shared_options_are_in_each_signature_docstring_and_help(cli, analysis):
    function = getattr(vz, analysis)
    assert inspect.signature(function).parameters["ascertainment"].default == ModelOptions().ascertainment
    assert "ascertainment: Recorded cases" in function.__doc__
    assert "--ascertainment" in cli(analysis, "--help").output
    with pytest.raises(TypeError, match="ascertainmen"):
        function("zoster.csv", ascertainmen=0.9)
