"""The agents without vaccination: the timer, the network, the books and the seed."""

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial import KDTree

import vzvjax as vz
from vzvjax.core.ages import AGES
from vzvjax.models.agents import (
    ORIGINS,
    RANGES,
    Community,
    memory,
    rafferty2018,
    simulation,
    timer_distribution,
)
from vzvjax.models.agents.agenda import empty_agenda, has_events, take
from vzvjax.models.agents.chance import below, branch, uniform
from vzvjax.models.agents.contacts import spread
from vzvjax.models.agents.homes import HESITATES, REFUSES
from vzvjax.models.agents.world import YEAR

NOTHING = vz.Programme()
TWO_DOSES = vz.Programme(vz.Dose("varicella", 1, 0.9), vz.Dose("varicella", 5, 0.85))


@pytest.fixture(scope="module")
def canada():
    return vz.Population.from_country("Canada")


def same(first, second):
    return all(np.array_equal(*pair) for pair in zip(first, second, strict=True))


def timers_by_the_formula(parameters, count, rng):
    deviation = parameters.immunity_variance**0.5
    immunity = stats.truncnorm.rvs(-1 / deviation, np.inf, 1, deviation, count, random_state=rng)
    force = rng.gamma(parameters.reactivation_shape, parameters.reactivation_scale, count)
    return np.minimum(0, np.log(force / immunity)) / np.log(1 - parameters.waning)


@pytest.mark.parametrize("values", [{}, {"reactivation_shape": 0.4}, {"immunity_variance": 0.8}])
def test_the_timer_follows_the_papers_formula(values):
    parameters, years = rafferty2018().replace(**values), np.array([0, 10, 40, 70, 100])
    drawn = timers_by_the_formula(parameters, 400_000, np.random.default_rng(0))
    assert timer_distribution(parameters, years) == pytest.approx(
        (drawn[:, None] <= years).mean(0), abs=0.003
    )


@pytest.mark.parametrize("boost_years", [0, 4])
def test_under_a_constant_force_lives_match_a_direct_calculation(canada, boost_years):
    force, rng, lives = 0.1, np.random.default_rng(1), 400_000
    parameters = rafferty2018().replace(r0=0, import_rate=force, boost_years=boost_years)
    (counts,) = Community(canada, size=100_000, years=100).simulate(parameters, [NOTHING])
    lived = counts.people.sum(axis=(0, 1))
    infected = 1 - np.exp(-force * AGES)
    assert (counts.seropositive.sum(axis=0) / lived)[1:80] == pytest.approx(infected[1:80], abs=0.01)

    exposure = 0.5 + rng.exponential(1 / force, lives) + 21 / 365
    zoster = exposure + timers_by_the_formula(parameters, lives, rng)
    for _ in range(40):
        exposure += rng.exponential(1 / force, lives)
        zoster += boost_years * (exposure < zoster)
    by_age = np.histogram(zoster, np.arange(91))[0] / lives * lived[:90]
    simulated = counts.cases[:, :, 2, :90].sum(axis=(0, 1))
    assert simulated.reshape(3, 30).sum(axis=1) == pytest.approx(by_age.reshape(3, 30).sum(axis=1), rel=0.05)


@numba.njit
def exposed_by(world, source, reach, cases, tally):
    day = world.first_day
    for case in range(cases):
        spread(world, source, day, branch(world.seed, case), reach, 1.0, 7.0)
        for when in range(day, day + 7):
            while has_events(world.state.agenda, when):
                tally[take(world.state.agenda, when)[1]] += 1


def test_a_case_exposes_its_actual_neighbours_by_the_contact_matrix(canada, monkeypatch):
    stages, run_years = [], simulation.run_years
    monkeypatch.setattr(
        simulation, "run_years", lambda world, *years: stages.append(world) or run_years(world, *years)
    )
    parameters, community, cases = rafferty2018(), Community(canada, size=40_000, years=1), 4_000
    community.simulate(parameters, [])
    world = stages[-1]._replace(first_day=stages[-1].first_day + len(stages[-1].offers) * YEAR)
    world = world._replace(state=world.state._replace(agenda=empty_agenda(1_000)))
    homes, ages = world.homes, (world.first_day - world.state.born) // YEAR
    q = parameters.r0 / community.reproduction_number(1.0, 7)
    per_pair = 7 * q * canada.contact_matrices()[0] / canada.counts * canada.size
    from_centre = np.hypot(homes.x, homes.y)
    for place in (0, homes.town_radius, homes.radius):
        source = np.where(ages == 7, abs(from_centre - place), np.inf).argmin()
        for reach in (0.3, 1.0, np.inf):
            tally = np.zeros(len(ages))
            exposed_by(world, source, reach, cases, tally)
            near = (np.hypot(homes.x - homes.x[source], homes.y - homes.y[source]) <= reach) & (ages >= 0)
            near[source] = False
            assert not tally[~near].any()
            weights = per_pair[7, ages[near].clip(0, 100)]
            assert stats.chisquare(tally[near], weights * tally.sum() / weights.sum()).pvalue > 1e-4
            if near.sum() > 1_000:
                assert tally.sum() / cases == pytest.approx(weights.mean(), rel=0.06)


@numba.njit
def draws(count):
    out = np.empty((count, 3))
    for index in range(count):
        key = branch(np.uint64(0), index)
        out[index] = uniform(key), below(key, 1000) / 1000, uniform(branch(key, 0))
    return out


def test_draws_are_uniform_and_independent():
    cells = np.histogramdd(draws(200_000), 10, [(0, 1)] * 3)[0]
    assert stats.chisquare(cells.ravel()).pvalue > 1e-3


@settings(max_examples=10)
@given(
    country=st.sampled_from(["Canada", "Niger", "Japan", "Qatar"]),
    demography=st.sampled_from(["stationary", "projected", "stable"]),
    size=st.integers(1_000, 5_000),
    seed=st.integers(0, 99),
)
def test_nobody_is_lost_or_counted_twice(country, demography, size, seed):
    population = vz.Population.from_country(country, demography)
    community = Community(population, size=size, years=60, start=2030)
    baseline, vaccinated = community.simulate(rafferty2018(), [NOTHING, TWO_DOSES], seed=seed)
    people = baseline.people.sum(axis=1)
    assert people[0].sum() == size
    assert np.array_equal(np.diff(people.sum(axis=1)), baseline.flows[:-1] @ [1, -1, 1, -1])
    wanted = population.counts_by_year(60, 2030)
    assert np.abs(people - wanted * size / wanted[0].sum()).max() < 1.5
    assert np.array_equal(vaccinated.people, baseline.people)
    assert (baseline.seropositive <= people).all()
    # A cohort spends half of the year in the next class, and nobody outlives the last.
    rates = population.mortality_by_year(60, 2030)
    dying = wanted[:, :-1] * -np.expm1(-(rates[:, :-1] + rates[:, 1:]) / 2)
    deaths = (dying.sum() + wanted[:, -1].sum()) * size / wanted[0].sum()
    assert baseline.flows[:, 1].sum() == pytest.approx(deaths, rel=0.1, abs=40)


def test_everyone_has_chickenpox_once_in_a_closed_population():
    counts = 1000 * (AGES < 60)
    contacts = vz.Contacts((0,), [[10]])
    population = vz.Population(counts, contacts, death_rate=np.zeros(101))
    parameters = rafferty2018().replace(import_rate=1)
    (run,) = Community(population, size=6_000, years=200).simulate(parameters, [NOTHING])
    assert run.flows[:, 2].sum() == 0
    assert run.cases[:, :, 0].sum() == pytest.approx(run.flows[:, 0].sum(), rel=0.003)


def test_a_run_depends_on_its_seed_and_nothing_else(canada, monkeypatch):
    community, parameters = Community(canada, size=5_000, years=30), rafferty2018()
    baseline, vaccinated = community.simulate(parameters, [NOTHING, TWO_DOSES], seed=3, run=2)
    assert same(vaccinated, community.simulate(parameters, [TWO_DOSES], seed=3, run=2)[0])
    assert not same(baseline, community.simulate(parameters, [NOTHING], seed=2, run=3)[0])
    monkeypatch.setattr(simulation, "empty_agenda", lambda room: empty_agenda(1))
    assert same(vaccinated, community.simulate(parameters, [TWO_DOSES], seed=3, run=2)[0])


def test_the_countryside_has_chickenpox_later(canada):
    parameters = rafferty2018().replace(rural_density=20)
    (counts,) = Community(canada, size=30_000, years=60).simulate(parameters, [NOTHING])
    cases = counts.cases[:, :, 0].sum(axis=0)
    urban, rural = cases @ AGES / cases.sum(axis=1)
    assert rural > urban + 2
    assert counts.people[:, 0].sum() / counts.people.sum() == pytest.approx(0.8, abs=0.005)


@pytest.mark.parametrize(("clustering", "lowest", "highest"), [(0, 0.05, 0.15), (1, 0.9, 1)])
def test_attitudes_keep_their_shares_however_they_cluster(canada, clustering, lowest, highest):
    parameters = rafferty2018().replace(refusing_share=0.1, hesitant_share=0.3, clustering=clustering)
    homes = Community(canada, size=50_000, years=1).homes(parameters)
    assert np.bincount(homes.attitude)[[HESITATES, REFUSES]] / len(homes.x) == pytest.approx(
        [0.3, 0.1], abs=1e-3
    )
    places = np.column_stack([homes.x, homes.y])
    nearest = KDTree(places).query(places[homes.attitude == REFUSES], k=2)[1][:, 1]
    assert lowest < (homes.attitude[nearest] == REFUSES).mean() <= highest


def test_growth_counts_towards_the_memory_that_is_needed(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 200_000_000)
    assert Community(vz.Population.from_country("Niger"), size=1_000_000, years=100)._memory.runs == 2
    with pytest.raises(vz.InputError, match=r"needs about 0\.\d GB"):
        Community(vz.Population.from_country("Niger", "projected"), size=1_000_000, years=100)


def test_every_value_has_a_label_and_a_checked_range():
    assert {origin.split(":")[0] for origin in ORIGINS.values()} == {"published", "calibrated", "assumed"}
    for name, (low, _) in RANGES.items():
        for value in (low - 1, np.nan, "1"):
            with pytest.raises(vz.InputError, match=name):
                rafferty2018().replace(**{name: value})


@pytest.mark.parametrize("end", [0, 1])
def test_every_end_of_a_range_runs(canada, end):
    community = Community(canada, size=1_000, years=5)
    for name, limits in RANGES.items():
        for counts in community.simulate(rafferty2018().replace(**{name: limits[end]}), [TWO_DOSES]):
            assert (counts.people.sum(axis=(1, 2)) == 1_000).all(), name
