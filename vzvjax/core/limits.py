"""Limits on size, well above real use. Work past them is refused before anything is allocated."""

from vzvjax.core.errors import InputError

MAX_FILE_BYTES = 100_000_000
MAX_ROWS = 1_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 20_000_000
MAX_STUDY_BYTES = 10_000_000

MAX_SCENARIOS = 100_000
MAX_YEARS = 1_000
MAX_RUNS = 10_000
MAX_SCENARIO_YEARS = 2_000_000
MAX_SCENARIO_RUNS = 1_000_000
MAX_BY_AGE_SCENARIO_YEARS = 100_000


def check_limit(what: str, value: float, limit: int, fix: str) -> None:
    """Refuse a `value` past `limit`. `what` is its subject, such as "The number of scenarios"."""
    if value > limit:
        shown = f"{value:,.0f}" if value < 1e30 else "vast"
        raise InputError(f"{what} is {shown}, and the limit is {limit:,}. {fix}")


def check_grid_size(scenarios: int, years: int, runs: int | None) -> None:
    check_limit("Scenarios x years", scenarios * years, MAX_SCENARIO_YEARS, "Split the study.")
    check_limit("Scenarios x runs", scenarios * (runs or 1), MAX_SCENARIO_RUNS, "Split the study.")
