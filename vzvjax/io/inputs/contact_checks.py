"""Whether a matrix holds mean contacts a day, with a row for each age of respondent."""

import re
from dataclasses import replace

import numpy as np

from vzvjax.core.ages import FloatArray, band_of_age
from vzvjax.core.errors import InputError
from vzvjax.core.population import Contacts
from vzvjax.io.inputs.orientation import imbalance, why_transposed
from vzvjax.io.tables.headers import words
from vzvjax.io.tables.rows import Rows

# Contacts a day, of one kind or of all, lie well within these.
_FEWEST, _MOST = 0.05, 150


def as_daily_contacts(rows: Rows, contacts: Contacts, counts: FloatArray) -> Contacts:
    """`counts` are the people by age."""
    sizes = np.bincount(band_of_age(contacts.starts), counts)

    def per_person(matrix: FloatArray) -> float:
        return float(sizes @ matrix.sum(axis=1) / sizes.sum())

    daily, is_symmetric = (
        per_person(contacts.matrix),
        np.allclose(contacts.matrix, contacts.matrix.T, rtol=0.01, atol=0),
    )
    if daily < _FEWEST / 10:
        if not _FEWEST < (converted := per_person(contacts.matrix * sizes)) < _MOST:
            raise InputError(
                f"{rows.name} gives each person {daily:.2g} contacts a day. It looks like a matrix per "
                f"capita, but for another population than these {sizes.sum():,.0f} people. Give mean "
                "contacts a day."
            )
        rows.note(
            "the values are too small to be contacts a day, and were read as contacts per capita: each "
            f"column was multiplied by its band's population, which gives {converted:.3g} contacts a day."
        )
        return replace(contacts, matrix=contacts.matrix * sizes)
    if daily > _MOST and is_symmetric:
        raise InputError(
            f"{rows.name} gives each person {daily:,.0f} contacts a day, and is symmetric, as total "
            "contacts between ages are. Divide each row by the people in its band, to give mean contacts a "
            "day."
        )
    if not _FEWEST < daily < _MOST:
        rows.note(
            f"each person has {daily:,.3g} contacts, which is not plausible for a day. q is per contact in "
            "that unit."
        )
    if is_symmetric and imbalance(contacts, counts) > 0.25:
        rows.note(
            "the matrix is symmetric though its bands differ in size, which mean contacts a day would not "
            "be. If it is per capita, multiply each column by its band's population."
        )
    return _respondents_in_rows(rows, contacts, counts)


def _respondents_in_rows(rows: Rows, contacts: Contacts, counts: FloatArray) -> Contacts:
    """conmat puts respondents in the columns. Its signs are `age_group_to`, and a last band to `Inf`."""
    is_square = not rows.places
    evidence = why_transposed(contacts, counts)
    # conmat makes its matrices reciprocal, so turning one round must remove most of its imbalance.
    turned = replace(contacts, matrix=contacts.matrix.T)
    balances = imbalance(turned, counts) < imbalance(contacts, counts) / 2
    says_so = is_square and any(words(header) == "age group to" for header in rows.headers)
    if says_so or (
        is_square and evidence and balances and any(re.search(r"Inf[).]$", header) for header in rows.headers)
    ):
        rows.note("the matrix is laid out as conmat's, so its columns were read as the respondents' ages.")
        return turned
    if evidence:
        rows.note(
            f"the matrix looks transposed: {evidence}. It was used as it is. "
            "Check that a row is the respondent's age."
        )
    return contacts
