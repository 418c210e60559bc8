"""A programme as arrays, so that its coverages and ages are data and can be batched and differentiated."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from vzvjax.core.ages import AGES, IntArray
from vzvjax.core.batching import stack
from vzvjax.core.errors import InputError
from vzvjax.core.events import DOSE_KINDS
from vzvjax.core.programme import Dose, Programme, Recall
from vzvjax.models.transmission.bands import ContactBands
from vzvjax.models.zoster_vaccines import vaccine_of

# The year is cut into periods at these times, and wherever else a dose falls.
QUARTERS = (0.0, 0.25, 0.5, 0.75)

_NO_RECALL = Recall(0, 1)


class ScheduledDose(NamedTuple):
    """When a dose is given, to whom, and to how many."""

    position: Float[ArrayLike, "*dose"]  # among the programme's doses; -1 for one that only fills the shape
    period: Float[ArrayLike, "*dose"]  # it is given as this period of the year begins
    ages: Float[Array, "*dose age"]  # 1 for the classes that it is offered to
    kind: Float[Array, "*dose kind"]  # 1 at its place in DOSE_KINDS
    offered: Float[Array, "*dose year"]  # 0 or 1
    coverage: Float[Array, "*dose year"]


class VaricellaDose(NamedTuple):
    offer: ScheduledDose
    returning: Float[Array, "*dose"]  # 0 or 1
    recall: Float[Array, "*dose"]  # 0 or 1
    sensitivity: Float[Array, "*dose year"]
    specificity: Float[Array, "*dose year"]


class ZosterDose(NamedTuple):
    offer: ScheduledDose
    efficacy: Float[Array, "*dose part age"]  # just after the dose, in the vaccine's lasting and brief parts
    waning: Float[Array, "*dose part 1"]


_Doses = TypeVar("_Doses", VaricellaDose | None, ZosterDose | None)


class Shape(NamedTuple):
    """What fixes the compiled code of a schedule, beside its years."""

    varicella: int
    zoster: int
    periods: int

    @classmethod
    def holding(cls, programmes: Sequence[Programme]) -> "Shape":
        shapes = [(*map(len, _by_disease(each)), len(_period_starts(each))) for each in programmes]
        return cls(*map(max, zip(*shapes, strict=True)))


class Schedule(eqx.Module):
    """The doses of one programme, year by year."""

    lengths: Float[Array, " period"]  # in years
    # Each leaf has a first axis of doses. None stands for no dose of that kind.
    varicella: VaricellaDose | None
    zoster: ZosterDose | None
    years: int = eqx.field(static=True)
    kinds: int = eqx.field(default=len(DOSE_KINDS), static=True)  # by which recipients are counted

    @classmethod
    def from_programme(
        cls, programme: Programme, *, years: int, start: int | None = None, like: Sequence[Programme] = ()
    ) -> "Schedule":
        """`like` pads it to the shape of these other programmes, so that their schedules can be stacked."""
        calendar = np.arange(years) + (1 if start is None else start)
        return build_schedule(programme, calendar, Shape.holding([programme, *like]))

    def with_coverage(self, dose: int, coverage: ArrayLike) -> "Schedule":
        """Give `programme.doses[dose]` this coverage, one share or one a year, while it is offered."""

        def change(offer: ScheduledDose) -> ScheduledDose:
            chosen = offer.position[:, None] == dose
            return offer._replace(coverage=jnp.where(chosen, coverage * offer.offered, offer.coverage))

        def is_offer(node: object) -> bool:
            return isinstance(node, ScheduledDose)

        return jax.tree.map(lambda node: change(node) if is_offer(node) else node, self, is_leaf=is_offer)

    def on_grid(self, bands: ContactBands) -> "Schedule":
        """The same, with what is by age laid out as the solvers hold it."""

        def moved(doses: _Doses) -> _Doses:
            return doses and doses._replace(offer=doses.offer._replace(ages=bands.to_grid(doses.offer.ages)))

        zoster = self.zoster and self.zoster._replace(efficacy=bands.to_grid(self.zoster.efficacy))
        return replace(self, varicella=moved(self.varicella), zoster=moved(zoster))


def check_programme(programme: Programme) -> None:
    for dose in programme.doses:
        if problem := _problem(dose, programme):
            raise InputError(f"Scenario '{programme.name}': {problem}")


def _problem(dose: Dose, programme: Programme) -> str | None:
    if dose.age is None:
        return f"the {dose.vaccine} dose needs an age in a model with ages. Add one, such as age = 1."
    if dose.disease == "varicella" and dose.duration is not None:
        return "a varicella dose has no duration in a model with ages. Set vaccine_waning_1 instead."
    if dose.disease == "zoster" and dose.product.efficacy is None and dose.efficacy is None:
        return "the generic vaccine 'zoster' needs an efficacy. Add one, or name the vaccine rzv or zvl."
    others = [each for each in programme.doses if each is not dose and each.disease == "varicella"]
    oldest = dose.up_to_age or dose.age
    if dose.returning and not any((each.age or 0) <= oldest for each in others):
        return (
            f"the dose at age {dose.age:g} is for returning recipients, but no varicella dose comes "
            "before it. Add one, or remove returning."
        )
    return None


def build_schedule(
    programme: Programme, calendar: IntArray, shape: Shape, *, by_dose: bool = False
) -> Schedule:
    """`by_dose` makes a run count recipients for each of `programme.doses`, and not by DOSE_KINDS."""
    kinds = shape.varicella + shape.zoster if by_dose else len(DOSE_KINDS)
    check_programme(programme)
    starts = _period_starts(programme)
    lengths = np.zeros(shape.periods)
    lengths[: len(starts)] = np.diff([*starts, 1.0])

    def offer(position: int, dose: Dose) -> ScheduledDose:
        assert dose.age is not None
        ages = (math.floor(dose.age) <= AGES) & (math.floor(dose.up_to_age or dose.age) >= AGES)
        return ScheduledDose(
            position=np.float64(position),
            period=np.float64(starts.index(_time_of_year(dose))),
            ages=ages * float(position >= 0),
            kind=np.eye(kinds)[position if by_dose else DOSE_KINDS.index(dose.kind)],
            offered=dose.offered_in(calendar),
            coverage=dose.coverage_in(calendar),
        )

    def varicella_dose(position: int, dose: Dose) -> VaricellaDose:
        flags = np.float64(dose.returning), np.float64(dose.recall is not None)
        return VaricellaDose(offer(position, dose), *flags, *(dose.recall or _NO_RECALL).by_year(calendar))

    def zoster_dose(position: int, dose: Dose) -> ZosterDose:
        vaccine = vaccine_of(dose)
        parts = np.array([[1 - vaccine.brief_share], [vaccine.brief_share]])
        efficacy = parts * vaccine.initial_efficacy(AGES + _time_of_year(dose))
        return ZosterDose(
            offer(position, dose), efficacy, np.array([[vaccine.waning], [vaccine.brief_waning]])
        )

    varicella, zoster = _by_disease(programme)
    # A returning dose goes after the others of its instant, which make its recipients.
    varicella.sort(key=lambda each: each[1].returning)
    varicella += [(-1, Dose("varicella", 0, 0))] * (shape.varicella - len(varicella))
    zoster += [(-1, Dose("rzv", 0, 0))] * (shape.zoster - len(zoster))
    return Schedule(
        lengths,  # type: ignore[arg-type]
        stack(varicella_dose(*each) for each in varicella) if varicella else None,
        stack(zoster_dose(*each) for each in zoster) if zoster else None,
        len(calendar),
        kinds,
    )


def _by_disease(programme: Programme) -> tuple[list[tuple[int, Dose]], list[tuple[int, Dose]]]:
    doses = list(enumerate(programme.doses))
    varicella = [each for each in doses if each[1].disease == "varicella"]
    return varicella, [each for each in doses if each[1].disease != "varicella"]


def _time_of_year(dose: Dose) -> float:
    # Rounded so that ages 1.1 and 4.1 share one cut.
    return round((dose.age or 0.0) % 1, 9)


def _period_starts(programme: Programme) -> list[float]:
    return sorted({*QUARTERS, *map(_time_of_year, programme.doses)})
