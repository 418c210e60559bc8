"""Cheap studies that use only the first release's public API. Each returns its figures by name."""

from functools import cache
from pathlib import Path

import jax
import numpy as np

import vzvjax as vz
from vzvjax.models import agents, foi, reactivation, seasonal, transmission, zoster_vaccines

STORED = Path(__file__).parents[1] / "fixtures" / "format-1"
INPUTS = STORED / "inputs"
ONE_DOSE = vz.Programme(vz.Dose("varicella", 1, 0.8), name="one dose")
PROGRAMMES = [
    ONE_DOSE,
    vz.Programme(vz.Dose("varicella", 1, 0.9), vz.Dose("varicella", 5, 0.8), name="two doses"),
    vz.Programme(vz.Dose("rzv", 65, 0.6), name="Shingrix"),
]
FORCE = np.interp(np.arange(101), [0, 5, 20, 100], [0.1, 0.25, 0.08, 0.04])


def population():
    return vz.read_population(INPUTS / "population.csv", [INPUTS / "contacts.csv"])


def figures(result):
    """Every key of the summary and every column of every table, with at most about 60 rows of each."""
    found = dict(_flat("summary", result.summary))
    for name, table in result.tables.items():
        if name == "outcomes":  # a row an outcome, so that a new outcome moves no row
            parts = {f"{name}.{key}": rows for key, rows in table.groupby("outcome", observed=True)}
        elif name == "sensitivity":
            parts = {f"{name}.{a}.{b}": rows for (a, b), rows in table.groupby(["outcome", "parameter"])}
        else:
            parts = {name: table}
        for label, rows in parts.items():
            thinned = rows.iloc[:: 1 + len(rows) // 60]
            found |= {f"{label}.{column}": thinned[column].tolist() for column in rows}
    return found


def _flat(prefix, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _flat(f"{prefix}.{key}", inner)
    else:
        yield prefix, np.asarray(value).tolist()


def _lists(**arrays):
    return {name: np.asarray(array).tolist() for name, array in arrays.items()}


def fit_foi():
    return figures(vz.fit_foi(INPUTS / "serology.csv", population(), bootstrap=0))


def fit():
    return figures(vz.fit(INPUTS / "zoster.csv", STORED / "foi"))


def project_transmission():
    return figures(vz.project(population(), PROGRAMMES, years=30, foi=STORED / "foi"))


def project_study_file():
    return figures(vz.read_study(STORED / "study.toml").project())


def project_seasonal():
    doses = vz.Dose("varicella", coverage=0.8), vz.Dose("zoster", coverage=0.5, duration=5)
    return figures(vz.project(None, [vz.Programme(*doses, name="both")], model="seasonal", years=60, runs=4))


def project_agents():
    options = {"model": "agents", "size": 5_000, "years": 30, "runs": 4, "fit": STORED / "agents"}
    return figures(vz.project(None, PROGRAMMES[1:], **options))


@cache
def optimize():
    return figures(
        vz.optimize(population(), ONE_DOSE, years=30, foi=STORED / "foi", objective="qalys_lost", budget=1e6)
    )


def sensitivity():
    ranges = {"vaccine_waning_1": (0.021, 0.085), "varicella_dose": (20, 40)}
    options = {"years": 30, "foi": STORED / "foi", "method": "tornado", "ranges": ranges}
    return figures(vz.sensitivity(population(), ONE_DOSE, **options))


def pure_foi():
    mixing = foi.Mixing.from_population(population())
    survey = foi.Survey.from_bands(lower=[1, 5], upper=[5, 10], positive=[45, 90], tested=[100, 100])
    force = foi.force_of_infection(0.06, mixing)
    return _lists(
        force=force,
        r0=foi.reproduction_number(0.06, mixing),
        log_likelihood=foi.log_likelihood(force, survey),
        seroprevalence=foi.seroprevalence(force, survey),
        ever_infected=foi.ever_infected(force, np.array([0.5, 3.2, 40])),
    )


def pure_reactivation():
    rates, found = reactivation.marinelli2017("6"), {"reference": reactivation.reference_reactivation()}
    for solver, recurrent in (("exact", False), ("exact", True), ("recursive", False)):
        cohort = jax.jit(reactivation.simulate, static_argnames=("solver", "recurrent"))(
            rates, FORCE, solver=solver, recurrent=recurrent
        )
        found |= {
            f"{solver}.{recurrent}.{name}": getattr(cohort, name)[::5] for name in ("waned", "incidence")
        }
    return _lists(**found)


def pure_transmission():
    setting = transmission.Setting.from_population(population(), years=30)
    schedule = transmission.Schedule.from_programme(PROGRAMMES[1], years=30)
    parameters = transmission.gao2015().replace(q=0.06)
    start = transmission.endemic_state(parameters, setting)
    events = transmission.simulate(parameters, setting, schedule, initial=start)
    return _lists(
        r0=transmission.reproduction_number(parameters, setting),
        **{f"endemic.{name}": getattr(start, name)[::10] for name in ("S", "E", "I", "R", "ZS", "ZI", "ZR")},
        cases=events.cases.sum(axis=-1),
        population=events.population.sum(axis=-1),
        doses=events.doses[:, :5],
    )


def pure_seasonal():
    setting = seasonal.Setting(population=10e6, births=np.full(30, 120_000.0))
    flows = seasonal.simulate(seasonal.bakker2022(), setting, 0.5)[1]
    return _lists(
        varicella=flows.varicella, zoster=flows.zoster, basis=seasonal.periodic_basis(np.array([0.1, 0.6]))
    )


def pure_vaccines_and_timers():
    years = np.array([0.0, 1, 5, 20])
    return _lists(
        rzv=zoster_vaccines.RZV.efficacy(70.0, years),
        zvl=zoster_vaccines.ZVL.efficacy(70.0, years),
        timers=agents.timer_distribution(agents.rafferty2018(), 3 * years),
    )


STUDIES = {
    study.__name__: study
    for study in (
        *(fit_foi, fit, project_transmission, project_study_file, project_seasonal, project_agents),
        *(optimize, sensitivity),
        *(pure_foi, pure_reactivation, pure_transmission, pure_seasonal, pure_vaccines_and_timers),
    )
}
