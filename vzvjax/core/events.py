"""What every simulator reports, so that burden, economics and reports are written once."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from vzvjax.core.vaccines import VACCINES

if TYPE_CHECKING:
    from jaxtyping import Array, Float

CASES = ("varicella", "breakthrough", "zoster")

# The values of `Dose.kind`. Varicella doses given in a campaign or by parents' recall are `catch_up`.
DOSE_KINDS = ("varicella", "catch_up", *(name for name in VACCINES if name != "varicella"))


class Events(NamedTuple):
    """Counts a year in the whole population, as NumPy or JAX arrays with any leading batch axes.

    Attributes:
        cases: natural chickenpox, breakthrough chickenpox and shingles. A model without ages has one age.
        population: people.
        doses: recipients of varicella, catch-up, rzv, zvl and other zoster doses. A course counts once.
            Inside a projection there is instead a column for each dose of the programme, in its order.
        wasted: doses given to people who were already immune.
    """

    cases: Float[Array, "*batch year case age"]
    population: Float[Array, "*batch year age"]
    doses: Float[Array, "*batch year column"]
    wasted: Float[Array, "*batch year"]
