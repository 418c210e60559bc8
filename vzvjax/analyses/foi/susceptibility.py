"""Susceptibility by age, as other analyses take it from serology or from a stored result.

It is a factor on `q` for the person who is exposed, and is 1 in the youngest band.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from vzvjax.core.ages import FloatArray
from vzvjax.core.result import Result

if TYPE_CHECKING:
    from vzvjax.analyses.foi.serology import SerologyProblem


def stored_susceptibility(result: Result | None) -> FloatArray | None:
    """By age. None means that the result has one `q` for all ages."""
    if result is None or "susceptibility" not in result.data:
        return None
    return result.data["susceptibility"].to_numpy()


def with_susceptibility(problem: "SerologyProblem", breaks: Sequence[int] | None) -> "SerologyProblem":
    """The problem with susceptibility held at its estimate from the serology alone."""
    from vzvjax.analyses.foi import forms  # a projection needs only the function above

    if breaks is None:
        return problem
    fitted = forms.fit_contacts(problem, breaks=forms.susceptibility_breaks(breaks, problem))
    assert isinstance(fitted.form, forms.FromContacts)
    return replace(problem, susceptibility=fitted.form.susceptibility_by_age(fitted.fit.x))
