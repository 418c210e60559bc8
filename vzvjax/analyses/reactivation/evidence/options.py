"""The evidence that `fit`, `sample` and `compare` can add to the zoster counts, as users give it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from vzvjax.analyses.reactivation.declarations import Help

if TYPE_CHECKING:
    from vzvjax.io.tables.table import TableLike

NO_COUNTS = (
    "There are no zoster counts. Give a table of age, cases and person_years as the first argument, ZOSTER. "
    "A household study cannot stand in for it: its ratios do not say how common zoster is."
)

Estimate = str | float | Sequence[float]


@dataclass(frozen=True, kw_only=True, eq=False)
class EvidenceOptions:
    """The defaults are assumptions, and a result's warnings name those that it used."""

    household: Annotated[
        "TableLike | None",
        Help(
            "A study of zoster after chickenpox at home: forbes2020, or a table of age, years_since, ratio, "
            "lower and upper.",
            "NAME_OR_FILE",
        ),
    ] = None
    attack_rate: Annotated[
        float | str,
        Help(
            'The share of its adults who were exposed: a number, or a prior such as "beta(16, 4)".', "SHARE"
        ),
    ] = 0.8
    exposure_ages: Annotated[
        str | Sequence[int] | None,
        Help("The age at exposure in each of its age groups. By default 35 for 18-49 and 60 for 50+.", "A,A"),
    ] = None
    household_correlation: Annotated[
        float, Help("The correlation between the errors of one age group's ratios.")
    ] = 0.5
    with_children: Annotated[
        Estimate | None,
        Help(
            "Zoster in adults who live with children over that in others, with its 95% interval.", "R,LO,HI"
        ),
    ] = None
    extra_exposure: Annotated[
        float | None, Help("Those adults' exposures to chickenpox a year, beyond the others'.", "RATE")
    ] = None
    parent_ages: Annotated[str, Help("The ages through which they live with children.", "AGES")] = "25-44"
    zoster_rate: Annotated[
        str | Sequence[str] | Mapping[str, Estimate] | None,
        Help(
            'Cases per 1,000 a year at ages that the counts lack: "all=3.2", or with a 95% interval '
            '"0-17=1.7,1.5,1.9". Repeatable.',
            "AGES=RATE",
            repeatable=True,
        ),
    ] = None
    susceptibility_breaks: Annotated[
        str | Sequence[int] | None,
        Help("With serology: ages at which the chance that a contact infects may change, such as 5.", "AGES"),
    ] = None
