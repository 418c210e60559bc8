"""Every outcome of a projection, declared once: its name in tables, its label in prose, and its unit."""

from typing import NamedTuple

MONEY = "money"  # the unit of whatever is in the study's currency
ADULT_AGE = 15  # from which chickenpox is markedly more severe


class Outcome(NamedTuple):
    name: str
    label: str  # as it stands inside a sentence
    unit: str


# The rows of outcomes.csv.
_YEARLY = (
    Outcome("varicella", "natural chickenpox", "cases"),
    Outcome("breakthrough", "chickenpox in vaccinated people", "cases"),
    Outcome("zoster", "shingles", "cases"),
    Outcome("doses", "the number of doses", "injections"),
    Outcome("population", "the population", "people"),
    Outcome("hospital_days", "time in hospital", "days"),
    Outcome("deaths", "the number of deaths", "deaths"),
    Outcome("qalys_lost", "the loss of QALYs", "QALYs"),
    Outcome("cost", "cost", MONEY),
    Outcome("neuralgia", "neuralgia", "cases"),
    Outcome("varicella_deaths", "the number of chickenpox deaths", "deaths"),
    Outcome("zoster_deaths", "the number of shingles deaths", "deaths"),
)
# Further yearly counts, which result.nc holds by year and scenarios.csv as totals.
_DETAILS = (
    Outcome("varicella_hospital_days", "time in hospital with chickenpox", "days"),
    Outcome("zoster_hospital_days", "time in hospital with shingles", "days"),
    Outcome("gp_visits", "the number of GP visits", "visits"),
    Outcome("wasted_doses", "the number of wasted doses", "injections"),
    Outcome("vaccine_cost", "the cost of vaccines", MONEY),
    Outcome("varicella_admissions", "the number of admissions with chickenpox", "admissions"),
    Outcome("zoster_admissions", "the number of admissions with shingles", "admissions"),
    Outcome("adult_varicella", f"chickenpox at age {ADULT_AGE} and over", "cases"),
    Outcome("work_days_lost", "work lost", "days"),
    Outcome("vaccinated_varicella", "the number vaccinated against chickenpox", "people"),
    Outcome("vaccinated_zoster", "the number vaccinated against shingles", "people"),
)
# What a whole run comes to, against the comparator.
_COMPARISONS = (
    Outcome("varicella_averted", "chickenpox averted", "cases"),
    Outcome("zoster_averted", "shingles averted", "cases"),
    Outcome("zoster_peak_ratio", "the peak ratio of shingles", "ratio"),
    Outcome("qalys_gained", "the gain in QALYs", "QALYs"),
    Outcome("extra_cost", "extra cost", MONEY),
    Outcome("net_benefit", "net benefit", MONEY),
)

OUTCOMES = tuple(outcome.name for outcome in _YEARLY)
MEASURES = tuple(outcome.name for outcome in _YEARLY + _DETAILS)
TOTALS = tuple(name for name in MEASURES if name != "population")
HEADLINES = TOTALS + tuple(outcome.name for outcome in _COMPARISONS)

_BY_NAME = {outcome.name: outcome for outcome in _YEARLY + _DETAILS + _COMPARISONS}


def outcome_named(name: str) -> Outcome:
    """One that a user has declared is labelled by its name."""
    return _BY_NAME.get(name) or Outcome(name, name.replace("_", " "), "events")
