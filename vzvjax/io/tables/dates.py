"""Dates as people write them. A month or a week is given by its first day."""

import re
from datetime import date, timedelta

from vzvjax.io.tables.headers import words
from vzvjax.io.tables.numbers import unwrapped
from vzvjax.io.tables.sheets import Cell, show

# English, then the spellings of Dutch, French, German, Italian, Portuguese and Spanish.
_MONTH_NAMES = (
    "january januari janvier januar gennaio janeiro enero",
    "february februari fevrier februar febbraio fevereiro febrero",
    "march maart mrt mars marz mrz marzo marco",
    "april avril aprile abril",
    "may mei mai maggio maio mayo",
    "june juni juin giugno junho junio",
    "july juli juillet luglio julho julio",
    "august augustus aout agosto",
    "september septembre settembre setembro septiembre",
    "october oktober octobre ottobre outubro octubre",
    "november novembre novembro noviembre",
    "december decembre dezember dicembre dezembro diciembre",
)
_TIME = re.compile(r"[T ]+\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([AP]M)? ?(Z|UTC|[-+]\d\d:?\d\d)?$", re.IGNORECASE)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", re.IGNORECASE)
_WEEK = (
    r"(?:(?:epi|mmwr|iso)[ _]?)?(?:week|wk|w|ew|kw|woche|semaine|semana|settimana|sem|se|s|uge|uke|vecka|v"
    r"|viikko|vk"
    r"|tydzie[nń]|t[yý]den|第)[ ._-]*"
)
_SPREADSHEET_EPOCH = date(1899, 12, 30)


def month_number(text: str) -> int | None:
    """9 for `Sep`, `Sept.` or `September`."""
    start = words(text)
    if len(start) < 3 or not start.isalpha():
        return None
    fitting = [at for at, names in enumerate(_MONTH_NAMES, start=1) if f" {start}" in f" {names}"]
    return fitting[0] if len(fitting) == 1 else None


def week_number(text: str) -> int | None:
    """7 for `7`, `W07`, `KW 7`, `Semana 7` or `7週`."""
    found = re.fullmatch(rf"(?:{_WEEK})?(\d\d?)(?:\.0*)? ?[週周주]?", unwrapped(text).lower())
    return int(found[1]) if found and 1 <= int(found[1]) <= 53 else None


def year_and_week(cell: Cell, *, bare: bool = False) -> tuple[int, int] | None:
    """From `2005-W07`, `2005s07` or `KW 7/2005`, and with `bare` from `2005-07` or `200507` too."""
    text, mark = unwrapped(show(cell)).lower(), f"(?:{_WEEK}){'?' if bare else ''}"
    found = re.fullmatch(
        rf"(?P<year>\d{{4}})[-/_,.年 ]*{mark}(?P<week>\d\d?)(?:(?<=w\d\d)-\d|[週周])?", text
    ) or re.fullmatch(rf"{mark}(?P<week>\d\d?)(?:[-/_,. ]+| de | of )(?P<year>\d{{4}})", text)
    if not found or not (1800 <= int(found["year"]) <= 2200 and 1 <= int(found["week"]) <= 53):
        return None
    return None if text.isdecimal() and len(text) < 6 else (int(found["year"]), int(found["week"]))


def parse_date(cell: Cell, *, day_first: bool, weeks: bool = False) -> date | None:
    """The cell's date, or None. With `weeks`, 2005-07 is the seventh ISO week and not July."""
    if isinstance(cell, date):
        return cell
    try:
        day = _parse(_WEEKDAY.sub("", _TIME.sub("", unwrapped(show(cell)))).lower(), day_first, weeks)
    except (ValueError, OverflowError):
        return None
    return day if day and 1800 <= day.year <= 2200 else None


def _parse(text: str, day_first: bool, weeks: bool) -> date | None:
    if week := year_and_week(text, bare=weeks):
        return date.fromisocalendar(*week, 1)
    if re.fullmatch(r"[1-5]\d{4}", text):
        return _SPREADSHEET_EPOCH + timedelta(days=int(text))
    if packed := re.fullmatch(r"(\d{4})m?(\d\d)(\d\d)?", text):
        parts = [part for part in packed.groups() if part]
    else:
        parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|[年月日]", " ", text))
    numbers = [part for part in parts if part.isdecimal()]
    names = [part for part in parts if not part.isdecimal()]
    if names:
        month = month_number(names[0]) if len(names) == 1 else None
        if month is None or len(numbers) not in (1, 2):
            return None
        year, *day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return date(_year(year), month, int(day[0]) if day else 1)
    if len(numbers) == 2 and 4 in map(len, numbers):
        year, period = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return None if weeks else date(int(year), int(period), 1)
    if len(numbers) != 3:
        return None
    if len(numbers[0]) == 4:
        return date(*map(int, numbers))
    first, second = map(int, numbers[:2])
    return date(_year(numbers[2]), *((second, first) if day_first else (first, second)))


def _year(text: str) -> int:
    """Two digits stand for 1950 to 2049."""
    return int(text) if len(text) > 2 else 1950 + (int(text) - 50) % 100
