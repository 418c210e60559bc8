"""Which form of the reactivation model to fit. `fit`, `sample`, `compare` and their commands share it.

The commands read it for their help, so it imports JAX only when a model is made.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from vzvjax.analyses.reactivation.declarations import Help
from vzvjax.core.errors import InputError, check_choice, check_number, check_whole, unknown

if TYPE_CHECKING:
    from vzvjax.models.immunity import Immunity

RATES = ("waning", "endogenous", "exogenous", "reactivation")
# Those that lie from 0 to 1. Only a theory with layers has `protection`.
SHARES = ("exogenous", "protection")

# A year. A state that is left within a week is shorter than the illnesses that the model takes as instant.
MAX_RATE = 50.0
MAX_INTERVALS = 30
MAX_CYCLES = 200

# The paper's variants, as the forms of waning, endogenous boosting and reactivation.
VARIANTS = {
    "1": ("spline", "spline", "spline"),
    "2": ("spline", "constant", "spline"),
    "3": ("spline", "spline", "constant"),
    "4": ("constant", "spline", "spline"),
    "5": ("spline", "constant", "constant"),
    "6": ("constant", "constant", "spline"),
    "6*": ("constant", "none", "spline"),
    "7": ("constant", "spline", "constant"),
    "8": ("constant", "constant", "constant"),
}

Form = str | float


def _rate(meaning: str, forms: str) -> Help:
    return Help(f"{meaning}: {forms}, or a number at which it is held.", "FORM")


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """The defaults are variant 6* of Marinelli et al. 2017."""

    waning: Annotated[Form, _rate("Loss of immunity to zoster, a year", "constant, spline")] = "constant"
    endogenous: Annotated[Form, _rate("Boosting without exposure, a year", "constant, spline, none")] = "none"
    exogenous: Annotated[Form, _rate("The share of exposures that boost", "constant, none")] = "constant"
    reactivation: Annotated[Form, _rate("Zoster a year once immunity is lost", "constant, spline")] = "spline"
    intervals: Annotated[int, Help("Equal intervals of each spline, which spans the data's ages.")] = 6
    solver: Annotated[str, Help("exact, ode, or recursive (the paper's, which is biased).")] = "exact"
    link: Annotated[str, Help("log for splines of a rate's logarithm, or identity for the paper's.")] = "log"
    recurrent: Annotated[bool, Help("Let a person have zoster more than once.")] = False
    cycles: Annotated[int, Help("Losses of immunity that the recursive solver follows.")] = 5
    ascertainment: Annotated[float, Help("Recorded cases for each true one: 0.9 if a tenth are missed.")] = (
        1.0
    )
    likelihood: Annotated[str, Help("poisson, or negative-binomial for overdispersed counts.")] = "poisson"
    immunity: Annotated[
        "str | Immunity",
        Help(
            "The theory of immunity: temporary, partial or progressive, or in Python your own Immunity.",
            "NAME",
        ),
    ] = "temporary"
    protection: Annotated[
        Form | None,
        Help(
            "Under partial or progressive immunity, the share of zoster that a layer of it prevents: a "
            "number at which it is held, or by default constant, which estimates it.",
            "FORM",
        ),
    ] = None

    def __post_init__(self) -> None:
        from vzvjax.models.reactivation.model import check_solver

        check_solver(self.solver, self.theory)
        check_choice("link", self.link, ("log", "identity"))
        check_choice("likelihood", self.likelihood, ("poisson", "negative-binomial"))
        if self.recurrent not in (True, False):
            raise InputError(f"recurrent is {self.recurrent!r}, but it must be True or False.")
        if self.theory.layers and self.protection is None:
            object.__setattr__(self, "protection", "constant")
        if not self.theory.layers and self.protection is not None:
            raise InputError(
                f"{self.theory.name} immunity has no protection to set. Leave it out, or choose the immunity "
                "partial or progressive."
            )
        checked = {name: _checked_form(name, getattr(self, name)) for name in self.rates} | {
            "intervals": check_whole("intervals", self.intervals, 1, MAX_INTERVALS),
            "cycles": check_whole("cycles", self.cycles, 1, MAX_CYCLES),
            "ascertainment": check_number(
                "ascertainment (recorded cases for each true one, such as 0.9)", self.ascertainment, 0.01, 2
            ),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        for name in self.needed:
            if self.form(name) == 0:
                raise InputError(
                    f"Without {name} nobody ever gets zoster, so the model cannot explain any cases. "
                    f"Make {name} constant, spline or a number above 0."
                )

    @property
    def theory(self) -> "Immunity":
        from vzvjax.models.immunity import immunity_of

        return immunity_of(self.immunity)

    @property
    def rates(self) -> tuple[str, ...]:
        """The names of everything that has a form."""
        return (*RATES, "protection") if self.theory.layers else RATES

    @property
    def needed(self) -> tuple[str, ...]:
        """The rates without which nobody gets zoster."""
        starts_safe = self.theory.reactivation[self.theory.after_chickenpox] == 0
        return ("waning", "reactivation") if starts_safe else ("reactivation",)

    def form(self, name: str) -> Form:
        """`constant`, `spline`, or the number at which the rate is held."""
        given = getattr(self, name)
        return 0.0 if given == "none" else given

    @property
    def is_symmetric(self) -> bool:
        """Under temporary immunity, constant waning and reactivation can be swapped unnoticed."""
        return self.theory.is_temporary and self.waning == self.reactivation == "constant"

    def having(self, form: str) -> list[str]:
        return [name for name in self.rates if self.form(name) == form]

    def settings(self) -> dict[str, object]:
        """As a result stores them: a built-in theory by its name, and any other in full."""
        from vzvjax.models.immunity import THEORIES

        theory = self.theory
        return vars(self) | {"immunity": theory.name if theory in THEORIES.values() else theory.settings()}


def _checked_form(name: str, given: object) -> Form:
    words = ("constant", "none") if name in SHARES else ("constant", "spline", "none")
    if isinstance(given, str):
        given = given.strip().lower()
        with suppress(ValueError):
            given = float(given)
    if given is None:
        return "none"
    if not isinstance(given, str):
        return check_number(name, given, 0, 1 if name in SHARES else MAX_RATE)
    if given not in words:
        raise InputError(f"{unknown(f'form of {name}', given, words)} Or give a number at which to hold it.")
    return given
