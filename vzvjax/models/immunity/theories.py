"""The built-in theories. A new one is one more record in `THEORIES`."""

from collections.abc import Mapping

from vzvjax.core.errors import InputError, check_choice
from vzvjax.models.immunity.theory import Immunity

# Full protection that wanes, and that a boost restores (Marinelli et al. 2017, Gao et al. 2015).
TEMPORARY = Immunity(
    "temporary",
    reactivation={"V": 0, "W": 1},
    waning={"V": "W"},
    boost={"W": "V"},
    after_chickenpox="V",
)

THEORIES = {theory.name: theory for theory in (TEMPORARY,)}


def immunity_of(theory: str | Immunity | Mapping[str, object]) -> Immunity:
    """A theory from its name, or from the `settings` that a result has stored."""
    if isinstance(theory, Immunity):
        return theory
    if isinstance(theory, Mapping):
        try:
            return Immunity(**theory)  # type: ignore[arg-type]
        except TypeError as error:
            raise InputError(f"These are not the settings of an Immunity: {error}.") from None
    check_choice("immunity", theory, THEORIES)
    return THEORIES[theory]
