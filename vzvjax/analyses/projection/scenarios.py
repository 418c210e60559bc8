"""The programmes of a projection: named apart, with the comparator first, and in step with its years."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from vzvjax.core.ages import IntArray
from vzvjax.core.errors import InputError, check_choice, check_kind
from vzvjax.core.history import History
from vzvjax.core.limits import MAX_SCENARIOS, check_limit
from vzvjax.core.programme import Dose, Programme

# A year from here on is a calendar year; a smaller one counts from the start of the projection.
_CALENDAR_FROM = 1500


def all_scenarios(
    programmes: Programme | Iterable[Programme],
    history: History | None = None,
    start: int | None = None,
    comparator: str | None = None,
) -> tuple[Programme, ...]:
    """The comparator, and then the others. `no vaccination` is always one, and with a history `as now`."""
    added = [Programme()]
    if history is not None:
        check_kind("history", history, History, "History(Dose(...), from_year=1995)").check(start)
        added.insert(0, history.as_now(start or 0))
    scenarios = _named_apart(added, programmes)
    names = [programme.name for programme in scenarios]
    if comparator is not None:
        check_choice("comparator", comparator, names)
        scenarios.insert(0, scenarios.pop(names.index(comparator)))
    return tuple(scenarios)


def _named_apart(added: list[Programme], programmes: Programme | Iterable[Programme]) -> list[Programme]:
    is_several = isinstance(programmes, Iterable) and not isinstance(programmes, str | Mapping)
    given: Any = programmes if is_several else [programmes]
    scenarios = list(added)
    seen = Counter(programme.name for programme in added)
    for programme in given:
        if not isinstance(programme, Programme):
            raise InputError(
                f"A scenario must be a Programme, as in Programme(Dose(...)), not {programme!r}."
            )
        if programme in added:
            continue
        seen[programme.name] += 1
        if (count := seen[programme.name]) > 1:
            if programme != Programme(*programme.doses):
                raise InputError(f"Two scenarios are named '{programme.name}'. Give each its own name.")
            programme = Programme(*programme.doses, name=f"{programme.name} #{count}")
        scenarios.append(programme)
        check_limit("The number of scenarios", len(scenarios) - 1, MAX_SCENARIOS, "Split the study.")
    return scenarios


def check_timing(programmes: Iterable[Programme], calendar: IntArray) -> list[str]:
    """Refuse years counted in another way than the projection's, and warn of doses outside it."""
    first, last = int(calendar[0]), int(calendar[-1])
    early, never = [], []
    for programme in programmes:
        for dose in programme.doses:
            for year in _years_named(dose):
                if (year >= _CALENDAR_FROM) != (first >= _CALENDAR_FROM):
                    fix = "Set start to the first calendar year" if year > first else "Write a calendar year"
                    raise InputError(
                        f"Scenario '{programme.name}' names the year {year}, "
                        f"but the projection runs from {first} to {last}. {fix}."
                    )
            begins = first if dose.from_year is None else dose.from_year
            ends = begins if dose.up_to_age is not None else last if dose.until is None else dose.until
            if begins > last or ends < first:
                never.append(programme.name)
            elif begins < first:
                early.append(programme.name)
    warnings = []
    if never:
        warnings.append(f"A dose is never offered from {first} to {last} in {listed(never)}.")
    if early:
        warnings.append(
            f"A dose begins before {first} in {listed(early)}, but a scenario gives none before start. "
            "To include the earlier cohorts, put their doses in the history."
        )
    return warnings


def stopping_warning(programmes: Iterable[Programme], as_now: Programme) -> list[str]:
    """A scenario lists all its doses, so one that only names a new vaccine stops the present ones."""
    given = {each.name: {dose.disease for dose in each.doses if dose.coverage != 0} for each in programmes}
    warnings = []
    for disease in dict.fromkeys(dose.disease for dose in as_now.doses):
        stopping = [name for name, diseases in given.items() if diseases and disease not in diseases]
        if stopping:
            warnings.append(
                f"{listed(stopping)} stops the history's {disease} vaccination, since a scenario gives only "
                "the doses that it lists. To keep them, list them too."
            )
    return warnings


def listed(names: Iterable[str], most: int = 5) -> str:
    unique = list(dict.fromkeys(names))
    more = f" and {len(unique) - most:,} more" if len(unique) > most else ""
    return ", ".join(f"'{name}'" for name in unique[:most]) + more


def _years_named(dose: Dose) -> list[int]:
    schedules = [dose.coverage_by_year, *(vars(dose.recall).values() if dose.recall else ())]
    keyed = [year for schedule in schedules if isinstance(schedule, Mapping) for year in schedule]
    return [year for year in (dose.from_year, dose.until, *keyed) if year is not None]
