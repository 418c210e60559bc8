import numpy as np
import pandas as pd
import pytest

import vzvjax as vz
from vzvjax.analyses.foi.serology import serology_problem
from vzvjax.analyses.foi.susceptibility import stored_susceptibility, with_susceptibility
from vzvjax.core.ages import AGES, EXPOSURE

PEOPLE = vz.Population(np.linspace(1000, 200, 101), vz.Contacts((0, 10), [[8, 4], [1, 7]]))


def survey(susceptibility, q=0.08):
    """Exact shares, from the fixed point by plain iteration on single years."""
    kernel, force = 7 * q * susceptibility[:, None] * PEOPLE.contact_matrices()[0], np.full(101, 0.1)
    for _ in range(2000):
        force = (force + EXPOSURE * (kernel @ -np.diff(np.exp(-np.append(0, np.cumsum(force)))))) / 2
    positive = np.rint(1e6 * -np.expm1(force / 2 - np.cumsum(force)))
    table = pd.DataFrame({"age": AGES, "positive": positive, "tested": 1e6})[1:20]
    return table, np.linalg.eigvals(kernel).real.max()


def test_the_uk_gives_the_reference_q_under_five_and_above(cli, data, tmp_path):
    people = ["--contacts", data / "uk_contacts_physical.csv", "--population", data / "uk_population.csv"]
    flags = ["--susceptibility-breaks", 5, "--bootstrap", 40, "--out", tmp_path]
    run = cli("foi", data / "uk_serology.csv", *people, *flags)
    result = vz.load(tmp_path)
    assert f"multiplied by {result.summary['susceptibility'][1]:.2f} at ages 5+" in run.output
    assert result.tables["susceptibility"]["q"].tolist() == pytest.approx([0.120, 0.088], abs=0.0006)
    assert (result.summary["log_likelihood"], result.summary["df"]) == pytest.approx((-71.92, 2), abs=0.01)
    assert result.summary["susceptibility_lower"][1] < 0.73 < result.summary["susceptibility_upper"][1] < 1
    assert stored_susceptibility(result)[[4, 5]].tolist() == result.summary["susceptibility"]


def test_steps_inside_a_contact_band_are_recovered():
    truth = np.select([AGES < 3, AGES < 12], [1, 0.5], 0.8)
    table, r0 = survey(truth)
    result = vz.fit_foi(table, PEOPLE, susceptibility_breaks=[3, 12], bootstrap=0)
    assert stored_susceptibility(result) == pytest.approx(truth, rel=1e-3)
    assert [*result.summary["q"], result.summary["r0"]] == pytest.approx([0.08, r0], rel=1e-3)
    held = with_susceptibility(serology_problem(table, PEOPLE), [3, 12])
    assert np.asarray(held.mixing.contacts)[0, np.asarray(held.mixing.band)] == pytest.approx(
        truth[:, None] * PEOPLE.contact_matrices()[0], rel=1e-3
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"susceptibility_breaks": [40]}, "no serology above age 40"),
        ({"susceptibility_breaks": []}, "no age above 0"),
        ({"susceptibility_breaks": 5}, "susceptibility_breaks is 5"),
        ({"susceptibility_breaks": [5], "model": "spline"}, "belong to the contacts model"),
    ],
)
def test_breaks_that_cannot_be_fitted_are_refused(options, message):
    with pytest.raises(vz.InputError, match=message):
        vz.fit_foi(survey(np.ones(101))[0], PEOPLE, **options)
