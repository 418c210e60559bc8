import numpy as np
import pytest

from vzvjax.analyses.examples import simulated as examples
from vzvjax.models.reactivation import marinelli2017


@pytest.mark.parametrize("variant", ["6", "6*"])
def test_zoster_has_the_papers_size_with_nearly_the_presets_reactivation(variant):
    table, truth = examples.simulated_zoster(0, variant), examples.true_rates(variant)
    expected = truth.incidence * table.person_years
    assert table.person_years.sum() == 2_049_362
    assert expected.sum() == pytest.approx(7_026)
    assert 0.6 < np.mean((table.cases - expected) ** 2 / expected) < 1.5
    np.testing.assert_allclose(truth.reactivation, marinelli2017(variant).reactivation, rtol=0.03)


def test_serology_has_the_papers_size_and_follows_its_seed():
    table = examples.simulated_serology(0)
    assert table.tested.sum() == 6_251
    assert table.equals(examples.simulated_serology(0))
    assert not table.equals(examples.simulated_serology(1))
