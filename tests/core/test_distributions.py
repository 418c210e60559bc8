import numpy as np
import pytest
from scipy import stats

import vzvjax as vz
from vzvjax.core.distributions import FAMILIES, parse_distribution

PEERS = {
    "lognormal(0.05, 0.7)": stats.lognorm(0.7, scale=0.05),
    "gamma(3, 0.5)": stats.gamma(3, scale=2),
    "Half-Normal(2)": stats.halfnorm(scale=2),
    " beta( 84,16 )": stats.beta(84, 16),
    "uniform(-1, 3)": stats.uniform(-1, 4),
    "normal(-0.1, 0.02)": stats.norm(-0.1, 0.02),
}


def test_every_family_agrees_with_scipy_and_reads_its_own_text():
    levels = np.array([0.001, 0.3, 0.5, 0.975])
    assert {parse_distribution("x", text).family for text in PEERS} == set(FAMILIES)
    for text, peer in PEERS.items():
        ours = parse_distribution("x", text)
        np.testing.assert_allclose(ours.quantile(levels), peer.ppf(levels), rtol=1e-9)
        assert ours.support == peer.support()
        assert parse_distribution("x", str(ours)) == ours


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.5", "The range of x is '0.5'. Write it as one of"),
        ("betta(1, 2)", "Did you mean 'beta'"),
        ("beta(1)", "takes 2 numbers"),
        ("gamma(1, two)", "must be a number"),
        ("gamma(1, inf)", "finite"),
        ("lognormal(-3, 1)", "above 0"),
        ("normal(1, 0)", "sd above 0"),
        ("uniform(2, 1)", "low below high"),
    ],
)
def test_bad_text_is_refused(text, cause):
    with pytest.raises(vz.InputError, match=cause):
        parse_distribution("the range of x", text)
