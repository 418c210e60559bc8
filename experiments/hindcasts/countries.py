"""Each country's population and history of vaccination."""

import pandas as pd

import vzvjax as vz
from experiments.folders import data_folder


def population(country: str) -> vz.Population:
    """The UN's path, with the built-in synthetic contacts."""
    return vz.Population.from_country(country, demography="projected")


def _coverage(file: str, dose: int, earlier: int = 0) -> dict[int, float]:
    rows = pd.read_csv(data_folder() / file).query("dose == @dose")
    return dict(zip((rows["year"] - earlier).tolist(), rows["coverage"], strict=True))


def _dose(age: float, coverage: dict[int, float]) -> vz.Dose:
    return vz.Dose("varicella", age, coverage_by_year=coverage, from_year=min(coverage))


def colombia() -> vz.History:
    """Doses over the census cohort, at 1 year from mid-2015 and at 5 years from 2019."""
    first, second = (_coverage("colombia_coverage.csv", dose) for dose in (1, 2))
    return vz.History(_dose(1, first), _dose(5, second), from_year=2015)


def united_states() -> vz.History:
    """Surveys measure a dose a year after it is given. Catch-up is assumed, as is 2007's second dose."""
    first, second = (_coverage("usa_coverage.csv", dose, earlier=1) for dose in (1, 2))
    recall = vz.Recall(sensitivity=0.95, specificity=0.9)
    catch_up = [
        vz.Dose("varicella", age, share, from_year=1997, until=until, recall=recall)
        for age, share, until in ((5, 0.15, 2006), (12, 0.1, 2012))
    ]
    return vz.History(_dose(1.25, first), _dose(5, {2007: 0.6} | second), *catch_up, from_year=1995)


def japan() -> vz.History:
    """Private uptake, assumed to rise evenly to 35% in 2010, then two routine doses from October 2014."""
    private = {year: 0.35 * min((year - 1989) / 21, 1) for year in range(1990, 2014)}
    return vz.History(
        _dose(1.25, private | {2014: 0.49, 2015: 0.9}), _dose(1.75, {2014: 0.22, 2015: 0.9}), from_year=1990
    )
