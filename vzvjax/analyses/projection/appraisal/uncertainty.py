"""What a study varies and what it holds fixed, and what it would be worth to learn each input."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from vzvjax.analyses.projection.appraisal.scope import BURDEN, EFFICACY, PRICE, Scope
from vzvjax.analyses.projection.simulators.base import Simulator
from vzvjax.core.ages import FloatArray
from vzvjax.policy.information import evppi

VARICELLA_VACCINE, BIOLOGY = "the varicella vaccine's efficacy", "the spread and reactivation of the virus"
THEORY = "the theory of immunity"
# Fewer runs cannot support a regression.
FEWEST_RUNS = 20

_OF_VARICELLA_VACCINE = (
    "take_",
    "failure_",
    "vaccine_waning_",
    "susceptibility_",
    "breakthrough_",
    "varicella_",
)


def inputs_by_kind(
    scope: Scope, simulator: Simulator, varied: Mapping[str, FloatArray]
) -> dict[str, dict[str, np.ndarray]]:
    """Every input that differs between runs, with its value in each. `varied` are the model's with ranges."""
    kinds: dict[str, dict[str, np.ndarray]] = {}
    for name, values in {**simulator.drawn, **varied, **scope.varied}.items():
        of_model = VARICELLA_VACCINE if name.startswith(_OF_VARICELLA_VACCINE) else BIOLOGY
        if np.ptp(values) > 0:
            kind = scope.uncertain[name][0] if name in scope.varied else of_model
            kinds.setdefault(kind, {})[name] = np.asarray(values, float)
    if simulator.parts:
        kinds[THEORY] = {
            "immunity": np.repeat(list(simulator.parts), list(map(len, simulator.parts.values())))
        }
    return kinds


def held_fixed(scope: Scope, kinds: Mapping[str, Mapping[str, np.ndarray]]) -> list[str]:
    """What bears on the choice and does not vary: kinds of input, and the weightiest parts of others."""
    diseases = {dose.disease for each in scope.programmes for dose in each.doses if dose.coverage != 0}
    bears = {BIOLOGY: True, VARICELLA_VACCINE: "varicella" in diseases, EFFICACY: "zoster" in diseases}
    bears |= {BURDEN: True, PRICE: True}
    fixed = [kind for kind, matters in bears.items() if matters and kind not in kinds]
    if (
        BIOLOGY in kinds
        and "varicella" in diseases
        and scope.has_ages
        and not {"q", "r0"} & {*kinds[BIOLOGY]}
    ):
        fixed.append("how fast chickenpox spreads")
    if PRICE in kinds and diseases and not any(name.endswith("_dose") for name in kinds[PRICE]):
        fixed.append("the vaccines' prices")
    return fixed


def information_table(
    benefit: FloatArray, kinds: Mapping[str, Mapping[str, np.ndarray]], independent: Collection[str]
) -> pd.DataFrame:
    """The EVPPI of each input, and of each kind with several, from net benefit by (scenario, run).

    `independent` names the inputs with ranges. A fit's draws are correlated, so they are not among them.
    """
    values = {name: each[name] for each in kinds.values() for name in each}

    def worth(names: Collection[str]) -> float:
        others = [values[name] for name in values if name in independent and name not in names]
        return evppi(benefit, [values[name] for name in names], others)

    rows = [(name, "input", worth([name])) for name in values]
    rows += [(kind, "group", worth(each)) for kind, each in kinds.items() if len(each) > 1]
    table = pd.DataFrame(rows, columns=["input", "kind", "evppi"])
    return table.sort_values("evppi", ascending=False, kind="stable", ignore_index=True)
