"""A programme as arrays, so that its coverages and ages are data and can be batched and differentiated."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int

from vzvjax.core.ages import IntArray
from vzvjax.core.batching import stack
from vzvjax.core.errors import InputError
from vzvjax.core.events import DOSE_KINDS
from vzvjax.core.programme import Dose, Programme, Recall
from vzvjax.models.transmission.bands import COHORTS, COHORTS_A_YEAR, PERIOD, PERIODS, ContactBands
from vzvjax.models.zoster_vaccines import vaccine_of

_NO_RECALL = Recall(0, 1)


class ScheduledDose(NamedTuple):
    """When a dose is given, to whom, and to how many."""

    position: Float[ArrayLike, "*dose"]  # among the programme's doses; -1 for one that only fills the shape
    is_campaign: Float[Array, "*dose"]  # 0 or 1
    cohort: Int[Array, "*dose"]  # in which its age falls
    too_young: Float[Array, "*dose"]  # the share of that cohort which is below its age
    end: Int[Array, "*dose"]  # the first cohort that is too old for a campaign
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
    gain: Float[Array, "*dose part cohort"]  # protection at full coverage: a lasting part and a brief one
    waning: Float[Array, "*dose part"]
    recipients: Float[Array, "*dose cohort"]  # the shares that are counted as offered it


class Shape(NamedTuple):
    """What fixes the compiled code of a schedule, beside its years."""

    varicella: int
    zoster: int
    has_varicella_campaigns: bool

    @classmethod
    def holding(cls, programmes: Sequence[Programme]) -> "Shape":
        shapes = [
            (len(varicella), len(zoster), any(dose.up_to_age is not None for _, dose in varicella))
            for varicella, zoster in map(_by_disease, programmes)
        ]
        return cls(*map(max, zip(*shapes, strict=True)))


class Schedule(eqx.Module):
    """The doses of one programme, year by year."""

    lengths: Float[Array, " period"]  # of the periods of a year
    # Each leaf has a first axis of doses. None stands for no dose of that kind.
    varicella: VaricellaDose | None
    zoster: ZosterDose | None
    years: int = eqx.field(static=True)
    kinds: int = eqx.field(default=len(DOSE_KINDS), static=True)  # by which recipients are counted
    has_varicella_campaigns: bool = eqx.field(default=False, static=True)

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

    def scaled_varicella(self, factor: ArrayLike) -> "Schedule":
        """Every varicella coverage times `factor`, up to 1."""
        if self.varicella is None:
            return self
        scaled = factor * self.varicella.offer.coverage
        offer = self.varicella.offer._replace(coverage=jnp.where(scaled > 1, 1.0, scaled))
        return replace(self, varicella=self.varicella._replace(offer=offer))

    def on_grid(self, bands: ContactBands) -> "Schedule":
        """The same, with what is by cohort laid out as the solvers hold it."""
        if self.zoster is None:
            return self
        gain, recipients = bands.to_grid(self.zoster.gain), bands.to_grid(self.zoster.recipients)
        return replace(self, zoster=self.zoster._replace(gain=gain, recipients=recipients))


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

    def offer(position: int, dose: Dose) -> ScheduledDose:
        assert dose.age is not None
        cohort, too_young = divmod(round(dose.age * COHORTS_A_YEAR, 9), 1)
        return ScheduledDose(
            position=np.float64(position),
            is_campaign=np.float64(dose.up_to_age is not None),
            cohort=np.int64(cohort),
            too_young=np.float64(too_young),
            end=np.int64(COHORTS_A_YEAR * (math.floor(dose.up_to_age or 0) + 1)),
            kind=np.eye(kinds)[position if by_dose else DOSE_KINDS.index(dose.kind)],
            offered=dose.offered_in(calendar),
            coverage=dose.coverage_in(calendar),
        )

    def varicella_dose(position: int, dose: Dose) -> VaricellaDose:
        flags = np.float64(dose.returning), np.float64(dose.recall is not None)
        return VaricellaDose(offer(position, dose), *flags, *(dose.recall or _NO_RECALL).by_year(calendar))

    def zoster_dose(position: int, dose: Dose) -> ZosterDose:
        vaccine, when = vaccine_of(dose), offer(position, dose)
        first = when.cohort == COHORTS
        if dose.up_to_age is None:
            reached = (1 - when.too_young) * first + when.too_young * (when.cohort + 1 == COHORTS)
            efficacy, recipients = vaccine.initial_efficacy(dose.age or 0.0), 1.0 * first
        else:
            reached = ((when.cohort <= COHORTS) & (when.end > COHORTS)) - when.too_young * first
            efficacy, recipients = vaccine.initial_efficacy((COHORTS + 0.5) / COHORTS_A_YEAR), reached
        parts = np.array([[1 - vaccine.brief_share], [vaccine.brief_share]])
        waning = np.array([vaccine.waning, vaccine.brief_waning])
        return ZosterDose(when, parts * efficacy * reached, waning, recipients)

    varicella, zoster = _by_disease(programme)
    varicella.sort(key=lambda each: _turn(each[1]))
    varicella += [(-1, Dose("varicella", 0, 0))] * (shape.varicella - len(varicella))
    zoster += [(-1, Dose("rzv", 0, 0))] * (shape.zoster - len(zoster))
    return Schedule(
        np.full(PERIODS, PERIOD),  # type: ignore[arg-type]
        stack(varicella_dose(*each) for each in varicella) if varicella else None,
        stack(zoster_dose(*each) for each in zoster) if zoster else None,
        len(calendar),
        kinds,
        shape.has_varicella_campaigns,
    )


def _by_disease(programme: Programme) -> tuple[list[tuple[int, Dose]], list[tuple[int, Dose]]]:
    doses = list(enumerate(programme.doses))
    varicella = [each for each in doses if each[1].disease == "varicella"]
    return varicella, [each for each in doses if each[1].disease != "varicella"]


def _turn(dose: Dose) -> tuple[float, bool]:
    """Campaigns, then routine doses by age. A returning dose follows those that make its recipients."""
    return (dose.age or 0.0) if dose.up_to_age is None else -1.0, dose.returning
