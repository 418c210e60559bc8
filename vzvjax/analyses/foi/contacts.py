"""A contact matrix from diaries, as a result that can be saved."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from vzvjax.core.result import Result
from vzvjax.io.inputs.diaries import Diaries, band_labels

_FEW_PARTICIPANTS = 20


def contacts_result(diaries: Diaries, settings: dict[str, Any]) -> Result:
    """Its table `contacts` is a matrix as `--contacts` reads it."""
    starts, matrix = list(diaries.contacts.starts), np.array(diaries.contacts.matrix)
    labels = np.array(band_labels(starts))
    square = pd.DataFrame({"age": labels} | dict(zip(labels.tolist(), matrix.T, strict=True)))
    by_band = pd.DataFrame(
        {"age": labels, "participants": diaries.participants, "daily_contacts": matrix.sum(axis=1)}
    )
    summary = {"participants": int(diaries.participants.sum()), "contacts": int(diaries.reported.sum())}
    axes = {"respondent_band": starts, "contact_band": starts}
    data = xr.Dataset({"contacts": (tuple(axes), matrix)}, axes)
    warnings = list(diaries.notes)
    if (is_thin := diaries.participants < _FEW_PARTICIPANTS).any():
        warnings.append(
            f"Fewer than {_FEW_PARTICIPANTS} people kept a diary at ages {', '.join(labels[is_thin])}, so "
            "those rows are rough. Join bands with --bands."
        )
    tables = {"contacts": square, "participants": by_band}
    return Result("contacts", summary, tables, data, warnings, settings | {"bands": starts}, diaries.sources)
