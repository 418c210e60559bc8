"""The arrays that the event loop works on. Time is in whole days, and a person is known by their home."""

from enum import IntEnum, auto
from typing import Annotated, NamedTuple, Protocol

import numpy as np
from jaxtyping import Float, Int
from numpy.typing import NDArray

from vzvjax.core.ages import MAX_AGE, N_AGES, FloatArray, IntArray
from vzvjax.core.events import CASES, DOSE_KINDS
from vzvjax.models.agents.census import Census
from vzvjax.models.agents.compiling import inlined, prefetch
from vzvjax.models.agents.homes import GROUPS, Homes
from vzvjax.models.agents.parameters import Parameters

YEAR = 365
# The clock starts at the birth of the oldest, so that no date is negative.
FIRST_DAY = N_AGES * YEAR
# Also the date of birth in an empty home, whose occupant is then simply not born yet.
NEVER = 2**30
NOBODY = -1
TIMER_STEPS = 4  # in a year, in the table of the timer's distribution

SUSCEPTIBLE, ONE_DOSE, TWO_DOSES, INFECTED = range(4)
VARICELLA, BREAKTHROUGH, ZOSTER = range(len(CASES))
FLOWS = ("births", "deaths", "arrivals", "departures")
BIRTHS, DEATHS, ARRIVALS, DEPARTURES = range(len(FLOWS))


class Kind(IntEnum):
    """What can happen on a day, and what the event's `detail` then holds."""

    EXPOSURE = auto()
    RASH = auto()  # VARICELLA or BREAKTHROUGH
    REACTIVATION = auto()
    DOSE = auto()  # its column among the offers
    LEAVING = auto()  # DEATHS or DEPARTURES
    ARRIVAL = auto()  # the home of a resident with the same history, or NOBODY
    VACCINE_ZOSTER = auto()


# The event loop reads these three as NumPy records. Each field's annotation gives its type there.
Int32 = Annotated[int, "i4"]
Byte = Annotated[int, "u1"]


class Person(Protocol):
    zoster: Int32  # the day on which the timer runs out
    until: Int32  # the end of the varicella vaccine's protection or, once INFECTED, of the illness
    shielded: Int32  # the end of a zoster vaccine's protection
    state: Byte
    is_recipient: bool  # of any varicella dose
    attitude: Byte
    timer: Byte  # its whole years before any boost, for the calibration


class Appointment(Protocol):
    """An event on the agenda."""

    home: Int32
    born: Int32  # tells whether the home still has the same occupant
    detail: Int32
    kind: Int32


class DoseInYear(Protocol):
    """How one of a programme's doses is offered in one year."""

    age_days: int
    oldest: int  # the last age in a campaign
    kind: int  # its place in DOSE_KINDS
    position: int  # among the programme's doses
    label: int  # chooses its random numbers
    is_varicella: bool
    is_campaign: bool
    returning: bool
    by_recall: bool
    coverage: float
    sensitivity: float  # of parents' recall
    specificity: float
    waning: float  # of a zoster vaccine, as are the rest
    brief_share: float
    brief_waning: float
    efficacy: Annotated[FloatArray, ("f8", (N_AGES,))]


def _record(fields: type) -> np.dtype:
    types = {name: getattr(hint, "__metadata__", [hint])[0] for name, hint in fields.__annotations__.items()}
    return np.dtype(list(types.items()), align=True)


PERSON, EVENT, OFFER = map(_record, (Person, Appointment, DoseInYear))
Records = NDArray[np.void]


class Agenda(NamedTuple):
    """Events to come, as a stack of pages for each day in a ring of days."""

    events: Records  # of EVENT
    # Each day's latest event. Two more entries give the first free page, and whether an event found no room.
    top: NDArray[np.int32]
    # For a page in use, the last event of the page before it. For a free page, the next free page.
    under: NDArray[np.int32]


class Residents(NamedTuple):
    """All that a scenario takes over from the burn-in."""

    born: NDArray[np.int32]  # apart from the rest, because most encounters need nothing else
    people: Records  # of PERSON
    agenda: Agenda


class Roll(NamedTuple):
    """Who is of each age as the year begins. The empty homes come after the oldest."""

    homes: NDArray[np.int32]  # sorted by their occupants' age
    first: IntArray  # where each age begins in `homes`
    end: IntArray
    susceptible: FloatArray  # the share of each age


class Counts(NamedTuple):
    """What happened in one scenario of one run, in simulated people. Head counts are as a year begins."""

    cases: Int[np.ndarray, "year group case age"]  # the groups are urban and rural
    people: Int[np.ndarray, "year group age"]
    seropositive: Int[np.ndarray, "year age"]  # infected, or has responded to a vaccine
    exposures: Int[np.ndarray, "year age"]  # each would infect a susceptible person
    doses: Int[np.ndarray, "year kind"]
    wasted: Int[np.ndarray, " year"]
    flows: Int[np.ndarray, "year flow"]  # births, deaths, arrivals and departures
    timers: Int[np.ndarray, "timer age"]  # all years' zoster cases, by whole years of the unboosted timer

    @classmethod
    def zeros(cls, years: int) -> "Counts":
        by_year = (
            (len(GROUPS), len(CASES), N_AGES),
            (len(GROUPS), N_AGES),
            (N_AGES,),
            (N_AGES,),
            (len(DOSE_KINDS),),
            (),
            (len(FLOWS),),
        )
        shapes = [(years, *shape) for shape in by_year] + [(N_AGES, N_AGES)]
        return cls(*(np.zeros(shape, np.int64) for shape in shapes))


class World(NamedTuple):
    """One stage of a run: the burn-in, a history or a scenario. Arrays by year cover its own years."""

    seed: np.uint64
    first_day: int
    rules: Parameters  # as one NumPy record
    homes: Homes
    census: Census
    size: int  # the people at which the homes have the given densities
    # How many people a case in the first band would expose in a day, if everyone were in range and in the
    # second band. An extra last band, with no contacts, stands for empty homes.
    contacts: Float[np.ndarray, "year band band"]
    band: IntArray  # by age
    timers: FloatArray  # the share that have run out at each step
    offers: Records  # (year, dose) of OFFER
    vaccine_zoster: FloatArray  # by age: a vaccinee's yearly chance of zoster from the vaccine's virus
    state: Residents
    roll: Roll
    counts: Counts
    recipients: Int[np.ndarray, "year dose"]  # in the programme's order


@inlined
def fetch_home(world: World, home: int) -> None:
    """Start to load what an encounter reads, which in a large population is seldom in the caches."""
    prefetch(world.state.born, home)
    prefetch(world.homes.x, home)
    prefetch(world.homes.y, home)


@inlined
def age_on(day: int, born: int) -> int:
    """Completed years, or -1 before birth."""
    return min((day - born) // YEAR, MAX_AGE) if born <= day else -1


@inlined
def year_of(world: World, day: int) -> int:
    return (day - world.first_day) // YEAR


@inlined
def year_end(day: int) -> int:
    """The first day of the next year."""
    return (day // YEAR + 1) * YEAR


@inlined
def days_later(day: int, years: float) -> int:
    return int(min(day + years * YEAR + 0.5, NEVER))
