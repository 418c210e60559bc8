from collections import defaultdict

import numba
from hypothesis import given
from hypothesis import strategies as st

from vzvjax.models.agents.agenda import (
    add,
    empty_agenda,
    enlarged,
    has_events,
    has_overflowed,
    home_ahead,
    take,
)
from vzvjax.models.agents.world import Kind


@numba.njit
def fill(agenda, day, first, count):
    for home in range(first, first + count):
        add(agenda, day, Kind.EXPOSURE, home, 0, 0)
    return has_overflowed(agenda)


@numba.njit
def drain(agenda, day, most):
    taken = []
    while len(taken) < most and has_events(agenda, day):
        taken.append((home_ahead(agenda, day), take(agenda, day)[1]))
    return taken


@given(st.lists(st.tuples(st.sampled_from([0, 1, 400]), st.integers(-100, 100)), max_size=20))
def test_each_day_is_a_stack_however_the_agenda_grows(steps):
    agenda, stacks, homes = empty_agenda(100), defaultdict(list), 0
    for day, count in steps:
        if count > 0:
            agenda = enlarged(agenda, count)
            assert not fill(agenda, day, homes, count)
            stacks[day] += range(homes, homes + count)
            homes += count
            continue
        expected = min(-count, len(stacks[day]))
        taken = drain(agenda, day, -count)
        assert len(taken) == expected
        for ahead, home in taken:
            assert ahead in stacks[day]
            assert home == stacks[day].pop()


def test_room_is_used_again_and_a_lack_of_it_is_noticed():
    agenda = empty_agenda(64)
    for day in range(3):
        assert not fill(agenda, day, 0, 64)
        assert len(drain(agenda, day, 100)) == 64
    assert fill(agenda, 0, 0, 65)
