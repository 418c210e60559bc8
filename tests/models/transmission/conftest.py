import numpy as np
import pytest

import vzvjax as vz
from vzvjax.core.ages import AGES


@pytest.fixture(scope="session")
def population():
    """Invented people and contacts, on the bands of the UK matrices."""
    starts = np.arange(0, 71, 5)
    young = np.exp(-starts / 25)
    physical = 0.16 + 4.5 * np.diag(young) + 0.5 * np.exp(-((abs(starts[:, None] - starts) - 28) ** 2) / 60)
    contacts = [vz.Contacts(tuple(starts), matrix) for matrix in (physical, 2 * physical + 0.3)]
    return vz.Population(1e5 * np.exp(-((AGES / 82) ** 7)), contacts)
