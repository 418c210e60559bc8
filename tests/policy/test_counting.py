import jax
import numpy as np
import pytest

import vzvjax as vz
from vzvjax.analyses.projection.appraisal.scope import Scope
from vzvjax.analyses.projection.simulators.base import Simulator
from vzvjax.analyses.projection.valuation import prepare_valuation
from vzvjax.policy.counting import yearly_counts
from vzvjax.policy.declared import ExtraOutcome

PROGRAMME = vz.Programme(vz.Dose("varicella", 1, 0.9, price=12), vz.Dose("rzv", 99, 0.6))
SCARS = ExtraOutcome("scars", "varicella", 0.01, cost=30, qalys=0.1)


class NoModel(Simulator):
    runs, population = 1, None

    def simulate(self, scenarios, runs):
        raise NotImplementedError


def counted(events, model, **economics):
    scope = Scope(vz.Economics(outcomes=[SCARS], **economics), (PROGRAMME,), np.arange(4), None)
    valuation = prepare_valuation(scope, model, None, set())
    block = vz.Events(*(each[None, None] for each in events))
    counts = yearly_counts(block, valuation.weights(range(1), range(1)), valuation.prices)
    return valuation, {name: values[0, 0] for name, values in counts.items()}


def random_events(years, ages):
    random = np.random.default_rng(0).random
    return vz.Events(random((years, 3, ages)), random((years, ages)), random((years, 2)), random(years))


@pytest.mark.parametrize(("follow_up", "years"), [("none", 4), ("lifetime", 104)])
def test_compiled_code_counts_as_the_tables_do(follow_up, years):
    events = random_events(years, 101)
    valuation, expected = counted(events, NoModel(), follow_up=follow_up, perspective="societal")
    compiled = jax.jit(yearly_counts)(events, valuation.weights_of(0), valuation.prices)
    for name in valuation.measures:
        np.testing.assert_allclose(compiled[name], expected[name], rtol=1e-12, err_msg=name)


def test_a_model_without_ages_is_valued_at_its_assumed_mix_of_them():
    events, ageless = random_events(4, 1), NoModel()
    ageless.age_shares = np.random.default_rng(1).dirichlet(np.ones(101), 3)
    valuation, counts = counted(events, ageless)
    _, expected = counted(events._replace(cases=events.cases * ageless.age_shares), NoModel())
    for name in valuation.measures:
        np.testing.assert_allclose(counts[name], expected[name], rtol=1e-12, err_msg=name)
