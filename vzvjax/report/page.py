"""What a report is made of. Text is plain: the template escapes it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Section:
    """`figure` draws on demand, so that printing a summary draws nothing.

    A `listing` is a table of text, shown whole, whose first column holds the headings of its rows.
    """

    heading: str
    text: str = ""
    figure: "Callable[[], Figure] | None" = None
    table: "pd.DataFrame | None" = None
    listing: "pd.DataFrame | None" = None


@dataclass(frozen=True)
class Page:
    """`lead` is the answer in a few plain sentences. Commands print it too."""

    title: str
    lead: list[str]
    sections: list[Section] = field(default_factory=list)
