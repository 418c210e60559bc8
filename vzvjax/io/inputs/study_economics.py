"""A study file's `[economics]` and `[vaccines.NAME]` tables."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vzvjax.core.errors import InputError
from vzvjax.core.vaccines import VACCINES, Vaccine
from vzvjax.io.inputs.study_table import StudyTable, relative_to

_ByAge = float | dict[str, float]
# A name or a file; values by column; or a list of these.
_Burden = str | dict[str, _ByAge] | list[str | dict[str, _ByAge]]


class OutcomeTable(StudyTable):
    per: str
    rate: _ByAge | None = None
    cost: float | None = None
    qalys: float | None = None
    first_dose_only: bool | None = None
    societal: bool | None = None


class GroupTable(StudyTable):
    share: _ByAge
    relative_rate: _ByAge
    relative_efficacy: float | None = None
    burden: _Burden | None = None


class EconomicsTable(StudyTable):
    discount_rate: float | None = None
    health_discount_rate: float | None = None
    willingness_to_pay: float | None = None
    currency: str | None = None
    perspective: str | None = None
    threshold: str | None = None
    follow_up: str | None = None
    median_threshold: float | None = None
    cautious_threshold: float | None = None
    certainty: float | None = None
    burden: _Burden | None = None
    prices: dict[str, float] | None = None
    sources: dict[str, str] | None = None
    outcomes: dict[str, OutcomeTable] | None = None
    groups: dict[str, GroupTable] | None = None

    def arguments(self, folder: Path) -> dict[str, Any]:
        """Those of `Economics`, with its files found from the study's `folder`."""
        keys = self.model_dump(exclude_none=True)
        for table in (keys, *keys.get("groups", {}).values()):
            if "burden" in table:
                table["burden"] = _located(table["burden"], folder)
        return keys


def _located(burden: Any, folder: Path) -> Any:
    if isinstance(burden, list):
        return [_located(each, folder) for each in burden]
    if not isinstance(burden, str):
        return burden
    path = relative_to(folder, burden)
    is_name = burden.isidentifier() and not path.exists()
    return burden if is_name else path


class VaccineTable(StudyTable):
    like: str | None = None
    disease: str | None = None
    price: float | None = None
    injections: int | None = None
    efficacy: float | str | None = None
    waning: float | None = None
    brief_share: float | None = None
    brief_waning: float | None = None
    age_decline: float | None = None
    completion: float | None = None
    incomplete_efficacy: float | None = None
    efficacy_sd: float | None = None
    waning_sigma: float | None = None
    source: str | None = None


def vaccines_of(tables: Mapping[str, VaccineTable]) -> dict[str, Vaccine]:
    """A table under a built-in name changes that vaccine, and `like` starts a new one from it."""
    vaccines = {}
    for name, table in tables.items():
        keys = table.model_dump(exclude_none=True)
        like = keys.pop("like", name if name in VACCINES else None)
        if like is None and "price" not in keys:
            raise InputError(f'The vaccine {name} needs a price, or one to start from, as in like = "rzv".')
        vaccines[name] = Vaccine(name, **keys) if like is None else Vaccine.like(like, name=name, **keys)
    return vaccines
