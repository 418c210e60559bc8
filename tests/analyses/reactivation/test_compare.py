import jax
import numpy as np
import pandas as pd
import pytest

import vzvjax as vz
from experiments.marinelli.nesting import worst_nesting
from vzvjax.analyses.examples import simulated as examples
from vzvjax.analyses.reactivation import likelihood
from vzvjax.analyses.reactivation.options import ModelOptions
from vzvjax.analyses.reactivation.problem import prepare
from vzvjax.analyses.reactivation.search import Candidate
from vzvjax.analyses.reactivation.starts import scattered_starts

PAPER_DF = {
    4: [22, 16, 16, 16, 10, 10, 9, 10, 4],
    6: [28, 20, 20, 20, 12, 12, 11, 12, 4],
    7: [31, 22, 22, 22, 13, 13, 12, 13, 4],
}


@pytest.fixture(scope="module")
def force():
    return pd.DataFrame({"age": range(101), "force_of_infection": examples.true_force_of_infection()})


def test_degrees_of_freedom_are_the_papers_and_one_start_keeps_the_nesting(force):
    result = vz.compare(examples.simulated_zoster(), force, intervals=[4, 6, 7], no_exogenous=True, starts=1)
    models = result.tables["models"]
    for (n, exogenous), table in models.groupby(["intervals", "exogenous"]):
        assert table.variant.tolist() == ["1", "2", "3", "4", "5", "6", "6*", "7", "8"]
        assert (table.df + (not exogenous)).tolist() == PAPER_DF[n]
    assert worst_nesting(models) < 0.002
    assert models.converged.all()
    assert result.summary["best_by_bic"]["variant"] == "6*"


def test_uk_tables_are_nested_and_meet_the_references(data):
    models = vz.compare(data / "uk_zoster.csv", data / "uk_foi.csv", recurrent=True, starts=2).tables[
        "models"
    ]
    assert worst_nesting(models) < 0.002
    main = models[~models.recurrent].set_index("variant").log_likelihood
    assert main[["6*", "8"]].tolist() == pytest.approx([-258.73, -2751.98], abs=0.01)
    assert -258.69 < main["6"] < main["1"] < -225.10


def test_the_gpu_path_lowers_for_cuda_and_equals_the_default(force, monkeypatch):
    model = Candidate(prepare(examples.simulated_zoster(), force, ModelOptions()))
    starts = scattered_starts(model.layout, 16, 0, model.problem.force_of_infection, np.zeros(0))
    tasks = [model.task(start) for start in starts]
    default = likelihood.solve(model.static, tasks[:5], "cpu")
    monkeypatch.setenv("VZVJAX_VECTORISE", "1")
    vectorised = likelihood.solve(model.static, tasks[:5], "cpu")
    np.testing.assert_allclose(*([each.value for each in path] for path in (vectorised, default)), 0, 1e-3)

    stacked = jax.tree.map(lambda *leaves: np.stack(leaves), *tasks)
    exported = jax.export.export(jax.jit(likelihood.solve_vector, static_argnums=0), platforms=["cuda"])(
        model.static, stacked
    )
    assert "callback" not in exported.mlir_module()


@pytest.mark.parametrize(
    ("intervals", "message"), [([], "from 1 to 10"), ([4, 0], "intervals is 0"), ([2, 20], "Too few ages")]
)
def test_bad_intervals_are_refused(force, intervals, message):
    with pytest.raises(vz.InputError, match=message):
        vz.compare(examples.simulated_zoster()[80:], force, intervals=intervals)
