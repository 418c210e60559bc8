"""Zoster counts, a force of infection and the model's options, as the arrays that a likelihood needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from vzvjax.analyses.reactivation.declarations import chosen
from vzvjax.analyses.reactivation.evidence.gathering import Evidence, gather_evidence, listed_numbers
from vzvjax.analyses.reactivation.evidence.options import NO_COUNTS, EvidenceOptions
from vzvjax.analyses.reactivation.evidence.studies import CohortSolver, Studies
from vzvjax.analyses.reactivation.options import ModelOptions
from vzvjax.core.ages import AGES, MIDPOINTS, N_AGES, FloatArray, band_label, band_weights
from vzvjax.core.distributions import Distribution
from vzvjax.core.errors import InputError, check_whole
from vzvjax.core.population import Population
from vzvjax.core.splines import spline_basis
from vzvjax.core.traces import stored_jit
from vzvjax.io.inputs.by_age import read_by_age
from vzvjax.io.inputs.population import population_from_dataset
from vzvjax.io.inputs.zoster import ZosterData, read_zoster
from vzvjax.io.store.results import as_result, is_result, result_digest
from vzvjax.io.tables.table import TableLike
from vzvjax.models.foi import force_of_infection
from vzvjax.models.reactivation import reference_reactivation
from vzvjax.models.reactivation.exposure import check_follows_exposure
from vzvjax.models.reactivation.reference import childhood_share

if TYPE_CHECKING:
    from vzvjax.analyses.foi.serology import SerologyProblem

# A year. The most intense transmission on record is about 0.5, so more than this is a percentage.
_MAX_FORCE = 5.0

ADULT = 18

_endemic_force = stored_jit(force_of_infection)


@dataclass(frozen=True, eq=False)
class ZosterProblem:
    """A joint fit has `serology` in place of `force_of_infection`. `weights` are people by age."""

    options: ModelOptions
    zoster: ZosterData
    weights: FloatArray
    force_of_infection: FloatArray | None
    serology: "SerologyProblem | None"
    population: Population | None
    notes: tuple[str, ...]
    inputs: dict[str, str]
    evidence: Evidence | None = None

    @property
    def settings(self) -> dict[str, object]:
        return self.options.settings() | (self.evidence.settings if self.evidence else {})

    @property
    def cohort_solver(self) -> CohortSolver:
        options = self.options
        return CohortSolver(options.solver, options.cycles * (options.solver == "recursive"), options.theory)

    @property
    def studies(self) -> Studies | None:
        return self.evidence.studies if self.evidence else None

    @property
    def attack_rate(self) -> float | Distribution:
        return self.evidence.attack_rate if self.evidence else 0.0

    @property
    def childhood(self) -> FloatArray | None:
        """By age, the share of reactivation that a rate for children sets, if the counts lack them."""
        first = self.span[0]
        if not (self.evidence and self.evidence.youngest_rate < ADULT <= first):
            return None
        share = childhood_share()
        return np.maximum(share - share[first], 0) * (first > AGES)

    @property
    def cases(self) -> FloatArray:
        return self.zoster.cases

    @property
    def span(self) -> tuple[int, int]:
        """The data cover the classes `first <= age < end`."""
        return int(self.zoster.lower[0]), int(self.zoster.upper[-1])

    @property
    def extrapolated(self) -> list[str]:
        first, end = self.span
        return [band_label(*ages) for ages in ((0, first), (end, N_AGES)) if ages[0] < ages[1]]

    @cached_property
    def basis(self) -> FloatArray:
        """(age, coefficient). Outside the data's ages, rows repeat the nearest class."""
        return spline_basis(MIDPOINTS[self._nearest_class], *self.span, self.options.intervals)

    @cached_property
    def reactivation_shape(self) -> FloatArray:
        """The factor that makes reactivation follow the reference curve outside the data's ages."""
        reference = reference_reactivation()
        return reference / reference[self._nearest_class]

    @cached_property
    def exposure(self) -> FloatArray:
        """(row, age): times incidence, it gives the recorded cases that each row expects."""
        shares = band_weights(self.zoster.lower, self.zoster.upper, self.weights)
        return self.options.ascertainment * self.zoster.person_years[:, None] * shares

    @property
    def _nearest_class(self) -> Any:
        return np.clip(AGES, self.span[0], self.span[1] - 1)

    def force_at(self, q: FloatArray) -> FloatArray:
        """The force of infection: in a joint fit, that of `q`."""
        if self.serology is None:
            return np.asarray(self.force_of_infection)
        return np.asarray(_endemic_force(q, self.serology.mixing))


def prepare(
    zoster: TableLike,
    foi: Any,
    options: ModelOptions,
    *,
    population: Population | None = None,
    serology: "TableLike | None" = None,
    evidence: EvidenceOptions | None = None,
) -> ZosterProblem:
    """Read and check the inputs of `fit`, `compare` and `sample`."""
    if zoster is None:
        raise InputError(NO_COUNTS)
    if (foi is None) == (serology is None):
        raise InputError(
            "Give a force of infection (--foi: the folder that `vzvjax foi` wrote, or a table with the "
            "columns age and force_of_infection) or serology to fit jointly (--serology), and not both."
        )
    if population is not None and not isinstance(population, Population):
        raise InputError("population must be a Population: use Population.from_country or read_population.")
    data, evidence = read_zoster(zoster), evidence or EvidenceOptions()
    notes, inputs = list(data.notes), {"zoster": data.sha256}
    if not data.cases.any():
        raise InputError(
            "The zoster table has no cases, so no rate can be estimated. Check its cases column."
        )
    force = survey = None
    if serology is not None:
        survey = _read_survey(serology, population, evidence.susceptibility_breaks)
        notes += survey.notes
        inputs["serology"] = survey.data.sha256
    elif evidence.susceptibility_breaks is not None:
        raise InputError(
            "susceptibility_breaks belongs to the fit of serology. Give it to `vzvjax foi`, whose force of "
            "infection then carries it, or fit --serology jointly."
        )
    else:
        force, inputs["foi"], foi_population = _read_force(foi, notes)
        _check_force(force, data)
        population = population or foi_population
    if population is not None:
        notes += population.notes
        inputs |= population.sources

    weights = _assumed_weights(data, notes) if population is None else population.counts
    if gathered := gather_evidence(evidence, weights, options.ascertainment):
        notes += gathered.notes
        inputs |= gathered.inputs
    problem = ZosterProblem(
        options, data, weights, force, survey, population, tuple(dict.fromkeys(notes)), inputs, gathered
    )
    check_span(problem)
    _check_follow_up(problem)
    return problem


def problem_of(
    zoster: TableLike,
    foi: Any,
    serology: "TableLike | None",
    population: Population | None,
    options: Mapping[str, Any],
) -> ZosterProblem:
    """`prepare`, from the declared `options` that one of those functions was given."""
    model, evidence = chosen(ModelOptions, options), chosen(EvidenceOptions, options)
    return prepare(zoster, foi, model, population=population, serology=serology, evidence=evidence)


def _check_follow_up(problem: ZosterProblem) -> None:
    studies, force = problem.studies, problem.force_of_infection
    for group in filter(None, (*studies.household, studies.parents) if studies else ()):
        check_follows_exposure(problem.options.solver, problem.options.theory)
        if force is not None and not force[: group.age].any():
            raise InputError(f"Nobody has had chickenpox by age {group.age}, so nobody can be boosted then.")


def check_span(problem: ZosterProblem) -> None:
    classes, needed = problem.span[1] - problem.span[0], problem.options.intervals + 3
    if (splines := problem.options.having("spline")) and classes < needed:
        fewer = f"Use --intervals {classes - 3} or fewer, or make" if classes > 3 else "Make"
        raise InputError(
            f"Too few ages for the spline: the zoster data cover {classes}, and a spline on "
            f"{problem.options.intervals} intervals needs {needed}. {fewer} {' and '.join(splines)} constant."
        )


def _read_survey(serology: TableLike, population: Population | None, breaks: object) -> "SerologyProblem":
    from vzvjax.analyses.foi.serology import serology_problem
    from vzvjax.analyses.foi.susceptibility import with_susceptibility

    if population is None or not population.contacts:
        raise InputError("A joint fit needs contacts. Give --country, or --contacts and --population.")
    what = "susceptibility_breaks"
    ages = None if breaks is None else [check_whole(what, age) for age in listed_numbers(what, breaks)]
    return with_susceptibility(serology_problem(serology, population), ages)


def _read_force(foi: Any, notes: list[str]) -> tuple[FloatArray, str, Population | None]:
    if is_result(foi):
        result = as_result(foi, ("foi",), "The force of infection")
        force = result.data["force_of_infection"].to_numpy()
        return force, result_digest(result), population_from_dataset(result.data)
    table = read_by_age(foi, ["force_of_infection"])
    notes += table.notes
    return table.values["force_of_infection"], table.sha256, None


def _check_force(force: FloatArray, data: ZosterData) -> None:
    if force.max() > _MAX_FORCE:
        raise InputError(
            f"The force of infection is {force.max():g} at age {force.argmax()}. "
            "Give it as a rate a year, such as 0.2, and not as a percentage."
        )
    row = np.flatnonzero(data.cases)[0]
    if not force[: data.upper[row]].any():
        raise InputError(
            f"There are zoster cases at age {band_label(data.lower[row], data.upper[row])}, but the force of "
            "infection is 0 until then, so nobody could have had chickenpox. Check the force of infection."
        )


def _assumed_weights(data: ZosterData, notes: list[str]) -> FloatArray:
    if (data.upper - data.lower > 1).any():
        notes.append(
            "No population was given, so ages within a band are weighted by an assumed survival curve with "
            "a life span of 81 years. Give --population or --country to weight them by your own."
        )
    mortality = Population(np.ones(N_AGES)).mortality()
    return np.exp(mortality / 2 - np.cumsum(mortality))
