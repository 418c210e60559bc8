import pytest

import vzvjax as vz


@pytest.fixture(scope="session")
def country():
    return vz.Population.from_country("NLD")


@pytest.fixture(scope="session")
def project(country):
    """Thirty Dutch years. Every study has one dose against each disease, so all share compiled code."""

    def run(*programmes, years=30, **options):
        both = vz.Programme(vz.Dose("varicella", 1, 0.9), vz.Dose("rzv", 70, 0.6), name="both")
        return vz.project(country, [*programmes, both], years=years, **options)

    return run
