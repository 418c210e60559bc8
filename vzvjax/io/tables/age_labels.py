"""Ages and age bands as people write them."""

import math
import re
from datetime import date
from functools import lru_cache

from vzvjax.io.tables.dates import month_number, parse_date
from vzvjax.io.tables.numbers import unwrapped
from vzvjax.io.tables.sheets import Cell, show

# The ages lower <= age < upper. An exact age has lower == upper, and an open band runs to infinity.
Band = tuple[float, float]

OLDEST = 130
_LONGEST_LABEL = 80
# Publishers' codes and wordings, and what is left of each as a plain label.
_CODES = [
    (re.compile(code), plain)
    for code, plain in (
        (r"^(y[\w-]+):.*|^from (?=\d)", r"\1"),  # Eurostat's `Y5-9:From 5 to 9 years`
        (r"^a(\d+)(?:\.\.|-a)(\d+)$", r"\1-\2"),  # RKI's `A05..09` and `A05-A14`
        (r"^\.+(?=\D|\d+\D)", ""),  # the US Census Bureau indents with dots
        (r"^a(\d+)\+$", r"\1+"),
        (r"[歳岁세]以上$|(?<=\d)_?plus$", "+"),
        (r"[歳岁세]", ""),
    )
]
_NUMBER = r"(\d+(?:[.,]\d+)?(?:e[-+]\d\d)?)"
_YEARS = (
    r"(?<![a-z])(years?|yrs?|y\.?o|y|ans?|jahren?|jaar|años?|anos?|anni|aged?|ages|old|of|de)(?![a-z])\.?"
)
_FOOTNOTE = re.compile(r" ?(\[note \d+\]|[(\[][a-z][)\]]|[*†‡¹²³]{1,3})$")
_MONTHS = r"(?<![a-z])(months?|mths?|mos?|m)(?![a-z])\.?"
_TO = r"(?:-+|to|through|bis|tot|à|a|_|\.\.)"
_OR_MORE = (
    r"(?:\+|-|plus|(?:and|or|&) ?(?:over|older|above|more|up|greater|\+)"
    r"|(?:et|ou) plus|(?:en )?ouder|(?:und|oder) (?:mehr|älter)|(?:[oy] )?m[aá]s|(?:e|ou) mais|e (?:più"
    r"|oltre)|(?:en|of) (?:meer|ouder))"
)


@lru_cache(maxsize=4096)
def parse_age(cell: Cell) -> Band | None:
    """`7` is the completed year (7, 8), `0-4` is (0, 5), and `4.18` is exact."""
    if isinstance(cell, date):
        return None
    if len(text := unwrapped(show(cell)).lower()) > _LONGEST_LABEL:
        return None
    text = re.sub(r"[‐‑‒–—−~〜]", "-", _FOOTNOTE.sub("", text))
    for code, plain in _CODES:
        text = code.sub(plain, text)
    text, in_years = re.subn(_YEARS, " ", text.replace("_", " ") if text[:1].isalpha() else text)
    text = " ".join(text.split())
    if mixed := re.fullmatch(rf"(\d+) ?{_MONTHS} ?{_TO} ?(<|under)? ?(\d+)", text):
        band = int(mixed[1]) / 12, float(mixed[4]) + (not mixed[3])
        return band if band[0] < band[1] else None
    if in_years and (both := re.fullmatch(rf"(\d+)(?: ?,| and)? (\d+) ?{_MONTHS}", text)):
        return int(both[1]) + int(both[2]) / 12, int(both[1]) + (int(both[2]) + 1) / 12
    text, in_months = re.subn(_MONTHS, "", text)
    ages = _band(" ".join(text.split()))
    if ages is None or ages[0] > ages[1]:
        return None
    return (ages[0] / 12, ages[1] / 12) if in_months else ages


def is_open_class(cell: Cell) -> bool:
    """Eurostat's label for everyone older than the last age that has a figure."""
    return bool(re.fullmatch(r"y_open.*|open-ended age class", show(cell).lower()))


def states_unit(cell: Cell) -> bool:
    return bool(re.search(f"{_MONTHS}|(?<![a-z])y", show(cell).lower()))


def _band(text: str) -> Band | None:
    def numbers(pattern: str) -> list[float]:
        found = re.fullmatch(pattern, text)
        return [float(each.replace(",", ".")) for each in found.groups()] if found else []

    if ages := numbers(rf"\+?{_NUMBER}"):
        return ages[0], _after(ages[0])
    if ages := numbers(rf"{_NUMBER} ?(?:{_TO} ?(?:<|under|unter)|<) ?{_NUMBER}"):
        return ages[0], ages[1]
    if ages := numbers(rf"{_NUMBER}(?: ?{_TO} ?| ){_NUMBER}"):
        return (ages[0], _after(ages[1])) if ages[0] <= ages[1] else None
    if ages := numbers(rf"(?:<|under|less than|below|lt|unter|moins|menos|menor(?:es)?) ?{_NUMBER}"):
        return 0.0, ages[0]
    if ages := numbers(rf"(?:<=|≤|up to) ?{_NUMBER}") or numbers(
        rf"{_NUMBER} (?:and|or) (?:under|younger|less)"
    ):
        return 0.0, _after(ages[0])
    if ages := numbers(rf"{_NUMBER} ?{_OR_MORE}") or numbers(rf"(?:>=|≥|ge) ?{_NUMBER}"):
        return ages[0], math.inf
    if ages := numbers(rf"(?:>|over|above|older than) ?{_NUMBER}"):
        return _after(ages[0]), math.inf
    if ages := numbers(r"[\[(] ?(\d+(?:\.\d+)?) ?(?:,|;|to|-) ?(\d+(?:\.\d+)?|inf) ?[\])]"):
        lower = ages[0] if text[0] == "[" else _after(ages[0])
        return lower, ages[1] if text[-1] == ")" else _after(ages[1])
    return None


def _after(age: float) -> float:
    return age + 1 if age.is_integer() else age


def _bands_behind_date(cell: Cell) -> set[Band]:
    """The bands that a spreadsheet may have turned into this date: 5-9 becomes 5-Sep, and 10-14 Oct-14."""
    parts = re.split(r"[-./ ]+", show(cell)[:_LONGEST_LABEL].rstrip("."))
    months = [month_number(part) for part in parts]
    if len(parts) == 2 and any(months) and any(part.isdecimal() for part in parts):
        pairs = [[month or int(part) % 100 for month, part in zip(months, parts, strict=True)]]
    elif day := parse_date(cell, day_first=True) or parse_date(cell, day_first=False):
        pairs = [[day.day, day.month]]
        other = parse_date(cell, day_first=False) or day
        # A pair that is no day and month is taken for a month and a year.
        pairs += [
            [each.month, each.year % 100] for each in (day, other) if each.day == 1 and each.year % 100 > 12
        ]
    else:
        pairs = []
    return {(float(min(pair)), max(pair) + 1.0) for pair in pairs if pair[0] != pair[1]}


def overlap(first: Band, second: Band) -> bool:
    return first != second and first[0] < second[1] and second[0] < first[1]


def parse_ages(cells: list[Cell]) -> tuple[list[Band | None], list[str]]:
    """The bands of a whole column, in which neighbours settle doubts, and notes on what was repaired."""
    if ".0" in cells and ".10" in cells:
        cells = [show(cell).lstrip(".") for cell in cells]
    bands = [parse_age(cell) for cell in cells]
    doubtful = {at: _bands_behind_date(cells[at]) for at, band in enumerate(bands) if band is None}
    repaired = []
    # A spreadsheet can spoil only the few bands that start at 12 or less. More are real dates.
    for at in sorted(doubtful, key=lambda at: len(doubtful[at])) if len(doubtful) <= 50 else []:
        fitting = doubtful[at]
        if len(fitting) > 1:
            fitting = {band for band in fitting if not any(other and overlap(band, other) for other in bands)}
        if len(fitting) == 1:
            bands[at] = lower, upper = fitting.pop()
            repaired.append(f"'{show(cells[at])}' as {lower:g}-{upper - 1:g}")
    ends = {band[1] for band in bands if band}
    for at, (cell, band) in enumerate(zip(cells, bands, strict=True)):
        # After 80-84, "over 85" is meant to include 85.
        is_over = band and band[1] == math.inf and re.search(r">(?!=)|^over|^above|than", show(cell).lower())
        if band and is_over and band[0] - 1 in ends and band[0] not in ends:
            bands[at] = band[0] - 1, math.inf
    return bands, [f"ages that a spreadsheet had turned into dates were read: {', '.join(repaired)}."] * bool(
        repaired
    )
