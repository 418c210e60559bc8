"""The event loop."""

from vzvjax.models.agents.agenda import add, has_events, has_overflowed, home_ahead, take
from vzvjax.models.agents.chance import Purpose, below, branch, personal_key, uniform
from vzvjax.models.agents.compiling import entry_point, inlined, prefetch
from vzvjax.models.agents.disease import expose, fall_ill, reactivate
from vzvjax.models.agents.turnover import arrive, call_roll, leave, plan_turnover, settle
from vzvjax.models.agents.vaccination import hold_campaigns, offer_dose
from vzvjax.models.agents.vaccine_strain import count_vaccine_zoster
from vzvjax.models.agents.world import FIRST_DAY, NEVER, YEAR, ZOSTER, Kind, World, fetch_home


@entry_point
def run_years(world: World, first: int, end: int) -> bool:
    """Run these of the world's years in place. False means that the agenda was too small."""
    state = world.state
    if world.first_day == FIRST_DAY and first == 0:
        for home in range(len(state.born)):
            if state.born[home] != NEVER:
                settle(world, home, state.born[home], FIRST_DAY)
    for day in range(world.first_day + YEAR * first, world.first_day + YEAR * end):
        if day % YEAR == 0:
            call_roll(world, day)
            hold_campaigns(world, day)
            plan_turnover(world, day)
            _plan_imports(world, day)
        while has_events(state.agenda, day):
            soon = home_ahead(state.agenda, day)
            fetch_home(world, soon)
            prefetch(state.people, soon)
            kind, home, born, detail = take(state.agenda, day)
            if kind == Kind.ARRIVAL.value:
                arrive(world, home, born, day, detail)
            elif state.born[home] == born:
                _happen(world, kind, home, born, day, detail)
        if has_overflowed(state.agenda):
            return False
    return True


@inlined
def _happen(world: World, kind: int, home: int, born: int, day: int, detail: int) -> None:
    if kind == Kind.EXPOSURE.value:
        expose(world, home, born, day)
    elif kind == Kind.DOSE.value:
        offer_dose(world, home, born, day, detail)
    elif kind == Kind.LEAVING.value:
        leave(world, home, day, detail)
    elif kind == Kind.VACCINE_ZOSTER.value:
        count_vaccine_zoster(world, home, born, day)
    elif kind == Kind.RASH.value or reactivate(world, home, born, day):
        fall_ill(world, home, born, day, detail if kind == Kind.RASH.value else ZOSTER)


@inlined
def _plan_imports(world: World, day: int) -> None:
    born = world.state.born
    key = personal_key(world.seed, 0, day, Purpose.IMPORTS)
    for number in range(int(world.rules.import_rate * len(born) + uniform(key))):
        draw = branch(key, number)
        home = below(draw, len(born))
        add(world.state.agenda, day + int(YEAR * uniform(draw)), Kind.EXPOSURE, home, born[home], 0)
