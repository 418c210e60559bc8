"""Whether a contact matrix seems to have its respondents in the columns."""

from dataclasses import replace

import numpy as np

from vzvjax.core.ages import FloatArray, band_of_age
from vzvjax.core.population import Contacts

# Of two readings, the transposed one must be this much nearer to reciprocal before we say so.
_TRANSPOSED_RATIO = 0.8
_RESPONDENTS = np.arange(2, 2_000)[:, None]


def why_transposed(contacts: Contacts, counts: FloatArray) -> str | None:
    """The evidence, if there is any. Balance alone says little where all bands are about as large."""
    rows, columns = _share_of_plain_means(contacts.matrix), _share_of_plain_means(contacts.matrix.T)
    if abs(rows - columns) > 0.5:
        return None if rows > columns else "each column, and not each row, is a mean over one set of people"
    swapped = replace(contacts, matrix=contacts.matrix.T)
    if imbalance(swapped, counts) < _TRANSPOSED_RATIO * imbalance(contacts, counts):
        return "contacts between two ages balance better with rows and columns swapped"
    return None


def imbalance(contacts: Contacts, counts: FloatArray) -> float:
    """The share of all contacts that one age reports and the other does not."""
    totals = contacts.matrix * np.bincount(band_of_age(contacts.starts), counts)[:, None]
    return float(np.abs(totals - totals.T).sum() / max((totals + totals.T).sum(), 1e-300))


def _share_of_plain_means(matrix: FloatArray) -> float:
    """An unweighted survey's row is whole numbers of contacts divided by one number of respondents."""

    def has_one_denominator(row: FloatArray) -> bool:
        totals = _RESPONDENTS * np.unique(row[row > 0])
        # With fewer values, some denominator would fit by chance.
        return totals.shape[1] >= 7 and bool(
            (np.abs(totals - np.maximum(totals.round(), 1)) < 0.05).all(axis=1).any()
        )

    return float(np.mean([has_one_denominator(row) for row in matrix]))
