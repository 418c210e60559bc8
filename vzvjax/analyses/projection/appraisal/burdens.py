"""A study's burden of a case: the built-in table, then the user's changes, then each run's draws."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from vzvjax.analyses.projection.appraisal.scope import Scope
from vzvjax.core.ages import N_AGES, FloatArray
from vzvjax.core.errors import InputError, check_choice
from vzvjax.core.events import CASES
from vzvjax.io.inputs.by_age import read_by_age
from vzvjax.policy.burden import BURDEN_COLUMNS, BURDENS, CPRD_COLUMNS, named_burden, per_case
from vzvjax.policy.declared import at_each_age

_ZOSTER = CASES.index("zoster")


@dataclass(frozen=True)
class Burden:
    name: str  # of the built-in table under it
    columns: dict[str, FloatArray]
    given: frozenset[str] = frozenset()  # the columns that the user replaced
    hashes: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def is_fitted(self, column: str) -> bool:
        return self.name == "uk_cprd" and column in CPRD_COLUMNS


def read_burdens(scope: Scope) -> list[Burden]:
    """That of people in no risk group, and then each group's."""
    general = _changed(Burden(BURDENS[0], named_burden()), scope.economics.burden)
    burdens = [general]
    for group in scope.economics.groups:
        burdens.append(_changed(Burden(general.name, general.columns), group.burden))
        if other := sorted(
            name for name in burdens[-1].given if not name.startswith(("zoster", "neuralgia"))
        ):
            raise InputError(f"Risk groups differ in shingles only, so remove {other[0]} from {group.name}.")
    return burdens


def _changed(burden: Burden, change: object) -> Burden:
    if change is None:
        return burden
    if isinstance(change, list | tuple):
        for each in change:
            burden = _changed(burden, each)
        return burden
    if isinstance(change, str) and (
        change in BURDENS or (change.isidentifier() and not Path(change).exists())
    ):
        if burden.given:
            raise InputError(
                f"The burden {change} would undo the changes before it. Put it first in the list."
            )
        return replace(burden, name=change, columns=named_burden(change))
    if isinstance(change, Mapping) and "age" not in change:
        values = {}
        for name, steps in change.items():
            check_choice("burden column", name, BURDEN_COLUMNS)
            values[name] = at_each_age(f"The burden column {name}", steps, below=burden.columns[name])
    else:
        table = read_by_age(change, (), optional=BURDEN_COLUMNS)
        values = table.values
        burden = replace(burden, hashes=[*burden.hashes, table.sha256], notes=[*burden.notes, *table.notes])
    for name, column in values.items():
        if name.endswith("_share") and column.max() > 1:
            raise InputError(f"The burden column {name} reaches {column.max():g}. Write 45% as 0.45.")
    return replace(burden, columns=burden.columns | values, given=burden.given | set(values))


def per_case_by_group(scope: Scope, burdens: list[Burden], runs: range) -> dict[str, FloatArray]:
    """Each count as (case, age), or (run, case, age) if drawn. A group's shingles is a further case."""
    drawn = {name: values[runs.start : runs.stop, None] for name, values in scope.varied.items()}
    tables = []
    for index, burden in enumerate(burdens):
        columns = dict(burden.columns)
        for name in columns:
            if name in drawn and not (index and name in burden.given):
                columns[name] = drawn[name] * np.ones(N_AGES)
            if f"{name}_factor" in drawn:
                scaled = columns[name] * drawn[f"{name}_factor"]
                columns[name] = np.minimum(scaled, 1) if name.endswith("_share") else scaled
        table = per_case(columns)
        for outcome in scope.economics.outcomes:
            if outcome.per in CASES:
                table[outcome.name] = table[outcome.per] * outcome.rate_by_age / outcome.rate_by_age.max()
        tables.append(table)
    if len(tables) == 1:
        return tables[0]
    joined = {}
    for name in tables[0]:
        general, *groups = np.broadcast_arrays(*(table[name] for table in tables))
        joined[name] = np.concatenate([general, *(each[..., _ZOSTER:, :] for each in groups)], axis=-2)
    return joined
