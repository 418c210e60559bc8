"""The whole chain on simulated Dutch data, which needs no files and no network."""

from collections.abc import Iterator
from dataclasses import replace

from vzvjax.analyses.examples.simulated import example_population, simulated_serology, simulated_zoster
from vzvjax.analyses.foi.fit import fit_foi
from vzvjax.analyses.projection.project import project
from vzvjax.analyses.reactivation.fit import fit
from vzvjax.analyses.reactivation.sample import sample
from vzvjax.core.execution import Execution, thread_pool
from vzvjax.core.programme import Dose, Programme
from vzvjax.core.result import Result

SIMULATED = (
    "The serology and shingles counts are simulated from the estimates of Marinelli et al. (2017). "
    "They are not Dutch observations, and these results are no basis for policy."
)
# Until the last year of the UN's projection.
_START, _YEARS = 2026, 75


def demo_steps(seed: int, execution: Execution) -> Iterator[Result]:
    """The results of `foi`, `fit`, `sample` and `project`, each as soon as it is ready."""
    for result in _chain(seed, execution):
        yield replace(result, warnings=[SIMULATED, *result.warnings])


def _chain(seed: int, execution: Execution) -> Iterator[Result]:
    netherlands, zoster = replace(example_population(), demography="projected"), simulated_zoster(seed)
    grid = [
        Programme(*(Dose("varicella", age, coverage) for age in ages), name=f"{name}, {coverage:.0%}")
        for name, ages in (("one dose", (1,)), ("two doses", (1, 4)))
        for coverage in (0.5, 0.8, 0.95)
    ]
    with thread_pool(1) as background:
        # A first run is mostly compilation, so the projection compiles on the preset while the fits do.
        background.submit(
            project,
            netherlands,
            grid[-1],
            start=_START,
            years=_YEARS,
            execution=Execution(device=execution.device),
        )
        yield (foi := fit_foi(simulated_serology(seed), netherlands, seed=seed))
        yield fit(zoster, foi, seed=seed, execution=execution)
        yield (posterior := sample(zoster, foi, seed=seed, execution=execution))
    yield project(
        netherlands,
        grid,
        start=_START,
        years=_YEARS,
        foi=foi,
        reactivation=posterior,
        seed=seed,
        execution=execution,
    )
