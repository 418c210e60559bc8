"""The bootstrap of Marinelli et al. 2017: resample each row's cases, and fit again."""

from dataclasses import dataclass, replace

import jax
import numpy as np

from vzvjax.analyses.reactivation.coordinates import dispersion_of
from vzvjax.analyses.reactivation.likelihood import StaticOptions, Target, Task, padded_rows, solve
from vzvjax.analyses.reactivation.search import Candidate
from vzvjax.analyses.running.chunks import run_chunks
from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import NumericalError
from vzvjax.core.execution import Device, Execution
from vzvjax.inference.bootstrap import replicate_generator, resample_counts
from vzvjax.models.foi import Survey

MAX_REPLICATES = 20_000

_CHUNK = 16
_MOST_STARTS = 4
# Resampling moves the gap between two local optima by a few units of log-likelihood.
_RIVAL = 8.0


@dataclass(frozen=True)
class _Refit:
    """Fits replicates by number, from each rival optimum: one start alone would understate the spread."""

    static: StaticOptions
    tasks: tuple[Task, ...]
    person_years: FloatArray
    dispersion: float
    seed: int
    device: Device

    def __call__(self, replicates: list[int]) -> dict[str, np.ndarray]:
        targets = [self._resampled(replicate) for replicate in replicates]
        tasks = [task._replace(target=target) for target in targets for task in self.tasks]
        optima = solve(self.static, tasks, self.device, threads=False)
        x, value, stop, _ = (
            np.reshape(column, (len(replicates), len(self.tasks), -1)) for column in zip(*optima, strict=True)
        )
        converged = stop > 0
        best = np.arange(len(replicates)), np.where(converged, value, np.inf)[..., 0].argmin(axis=1)
        has_cases = np.array([target.cases.any() for target in targets])
        return {"x": x[best], "converged": converged[best][:, 0] & has_cases}

    def _resampled(self, replicate: int) -> Target:
        random, target = replicate_generator(self.seed, replicate), self.tasks[0].target
        observed = target.cases[: len(self.person_years)]
        cases = resample_counts(random, observed, self.person_years, self.dispersion)
        target = target._replace(cases=padded_rows(cases))
        if studies := target.studies:
            errors = np.linalg.solve(studies.whitener, random.standard_normal(len(studies.observed)))
            target = target._replace(studies=replace(studies, observed=studies.observed + errors))
        if attack := target.design.attack:
            target = target._replace(unpenalised=attack[0] * random.standard_normal())
        if target.survey is None:
            return target
        survey, mixing = target.survey
        return target._replace(survey=(_resample_sera(random, survey), mixing))


def _resample_sera(random: np.random.Generator, survey: Survey) -> Survey:
    """Draw people with replacement. Resampling within rows would leave a row a person unchanged."""
    people = np.concatenate([survey.positive, survey.tested - survey.positive])
    positive, negative = random.multinomial(round(people.sum()), people / people.sum()).reshape(2, -1)
    return replace(survey, positive=positive.astype(float), tested=(positive + negative).astype(float))


def bootstrap_coordinates(model: Candidate, replicates: int, seed: int, execution: Execution) -> FloatArray:
    """(replicate, coordinate) of the replicates whose fit converged."""
    rivals = model.distinct_optima(_RIVAL)[:_MOST_STARTS]
    tasks = tuple(jax.tree.map(np.asarray, model.task(rival.x)) for rival in rivals)
    dispersion = float(dispersion_of(model.best.x)) if model.static.overdispersed else 0.0
    refit = _Refit(model.static, tasks, model.problem.zoster.person_years, dispersion, seed, execution.device)
    chunks = [list(range(first, min(first + _CHUNK, replicates))) for first in range(0, replicates, _CHUNK)]
    identity = (model.problem.settings, jax.tree.leaves(tasks), refit.person_years, seed)
    parts = run_chunks(
        refit, chunks, execution, label="Bootstrap", identity=identity, sizes=list(map(len, chunks))
    )
    x = np.concatenate([part["x"][part["converged"]] for part in parts])
    if len(x) < replicates / 2:
        raise NumericalError(
            f"Only {len(x)} of {replicates} bootstrap replicates could be fitted. "
            "Use a model with fewer parameters, or --smoothing auto."
        )
    return x
