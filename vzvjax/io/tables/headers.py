"""Finding our columns among the user's headers, and the units that the headers state."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from vzvjax.core.errors import InputError
from vzvjax.io.tables.text import CODE_PAGES

_PER = re.compile(
    r"(?:per|/)[\s_.]*(?:(?P<power>10\^|1e)(?P<exponent>\d)|(?P<digits>10{0,9}(?:[\s,._']000){0,3})(?P<k>k)?"
    r"|(?P<word>thousand|million))(?!\d)(?:[\s_.]*(?:person|people|pop|inhab|py).*)?"
)
_PERCENT = re.compile(r"(?<!9[059])(?<!9[059] )%|per[\s_]?cent(age)?|(?<![a-z])pct(?![a-z])")
_POWER = r"(?:10{0,2}(?:[\s,.]?000){1,3}|10{2,9})"
_MULTIPLE = re.compile(
    r"(?:in[\s_])?(?:(?P<million>millions?|\bmln\b|\bmio\b)|(?P<hundred>hundreds)"
    r"|thousands?|\btsd\b|tausend|duizend|milliers|migliaia|(?<=\()(?:k|miles|en miles)(?=\))"
    r"|(?:[x×*]\s?)?(?:10\^|(?<![\w.])1e)(?P<exponent>\d)(?!\d)"
    rf"|(?:(?<![a-z])x|[×*]|(?<=\()|(?<![a-z])in[\s_])\s?(?P<digits>{_POWER})'?s?(?!\d|[,.]\d|\s?[-–+])"
    rf"|(?<![\d,.])(?P<plural>{_POWER})'?s|['’]000|(?<![\d,.])000'?s|(?<=\()000(?=\)))"
)
_FILLERS = re.compile(r"^(?:(?:number|no|num|nr|n|count|total)(?: of)? )| (?:count|counts|n|total|in years)$")
_TOTAL = re.compile(
    r"(grand |sub ?)?totals?( .*)?|all( \D*)?|all ages .*|.* total|sum|overall|both( \D*)?|persons|combined"
    r"|totaal|totale|totalt|gesamt|insgesamt|zusammen|summe|ensemble|razem|ogołem|osszesen|celkem|yhteensa"
    r"|alle( \D*)?|tous( \D*)?|todos|todas( \D*)?|ambos sexos|i alt|(median|mean) age.*"
    r"|итого|всего|合計|合计|総数"
)


@dataclass(frozen=True)
class Column:
    """
    Attributes:
        synonyms: other headers that mean the same, separated by commas.
        fallbacks: vague headers, such as `N`, taken only if nothing better is there.
        rate: whether the header may state a unit such as `%` or `per 1,000`.
    """

    name: str
    synonyms: str = ""
    required: bool = True
    fallbacks: str = ""
    rate: bool = False


YEAR = Column(
    "year",
    "yr, iso year, calendar year, calendar years, mmwr year, current mmwr year, epi year, jaar, jahr, "
    "meldejahr, annee, ano, anio, anno",
    required=False,
    fallbacks="time, time period",
)


def is_total(cell: object) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(words(cell)))


@lru_cache(maxsize=4096)
def words(header: str) -> str:
    """Lower-case words without accents or punctuation."""
    plain = "".join(each for each in unicodedata.normalize("NFKD", header) if not unicodedata.combining(each))
    return " ".join(re.findall(r"[^\W_]+", plain.casefold()))


def _key(header: str) -> str:
    return words(header).replace(" ", "")


def denominator(header: str) -> float | None:
    """100,000 for `Rate per 100,000` and 100 for `Positive (%)`."""
    if per := _PER.search(header.lower()):
        if per["digits"]:
            return float(re.sub(r"\D", "", per["digits"])) * (1000 if per["k"] else 1)
        return 10.0 ** int(per["exponent"]) if per["power"] else 1e3 if per["word"] == "thousand" else 1e6
    return 1000.0 if "‰" in header else 100.0 if _PERCENT.search(header.lower()) else None


def multiple(header: str) -> float:
    """1,000 for `Population (thousands)`."""
    plain = re.sub("10([³⁴⁵⁶])", lambda power: f"10^{unicodedata.digit(power[1])}", header.lower())
    found = None if denominator(header) else _MULTIPLE.search(plain)
    if not found:
        return 1.0
    if digits := found["digits"] or found["plural"]:
        return float(re.sub(r"\D", "", digits))
    return 10.0 ** int(found["exponent"] or (6 if found["million"] else 2 if found["hundred"] else 3))


def _spellings(header: str) -> list[str]:
    """The header as written, then without its units and remarks, then without words such as `number of`."""
    bare = _MULTIPLE.sub(" ", _PERCENT.sub(" ", _PER.sub(" ", header.lower())))
    bare = words(re.sub(r"\([^()]*\)|\[[^][]*\]|[¹²³]", " ", bare))
    return [_key(header), _key(bare), _key(_FILLERS.sub("", bare))]


def find_header(headers: Sequence[str], wanted: str) -> int | None:
    """The place of a header that the user named, even if the file's code page was not Western."""
    spellings = [wanted]
    for page in CODE_PAGES:
        encoded = wanted.encode(page, errors="ignore")
        if encoded.decode(page) == wanted:
            spellings += [encoded.decode(guessed, errors="replace") for guessed in CODE_PAGES]
    for same in (str.strip, _key):
        for spelling in spellings:
            for index, header in enumerate(headers):
                if same(spelling) and same(header) == same(spelling):
                    return index
    return None


def match_columns(
    headers: Sequence[str], columns: Sequence[Column], chosen: Mapping[str, str]
) -> dict[str, list[int]]:
    """For each column that is there, the headers that fit it best. More than one is a doubt to raise."""
    found = {
        name: [place for place, each in enumerate(headers) if each == headers[at]]
        for name, header in chosen.items()
        if (at := find_header(headers, header)) is not None
    }
    spellings = [_spellings(header) for header in headers]
    is_rate = [denominator(header) is not None for header in headers]
    passes = [(kind, plainness) for plainness in range(3) for kind in ("name", "synonyms")]
    for kind, plainness in (*passes, ("fallbacks", 0), ("fallbacks", 1)):
        for column in columns:
            if column.name in found or column.name in chosen:
                continue
            names = {_key(name) for name in getattr(column, kind).split(",") if name}
            taken = {index for indices in found.values() for index in indices}
            fitting = [
                index
                for index, spelling in enumerate(spellings)
                if spelling[plainness] in names and index not in taken and (column.rate or not is_rate[index])
            ]
            if fitting:
                found[column.name] = fitting
    return found


def missing_column(table: str, name: str, headers: Sequence[str], advice: str = "") -> InputError:
    if name in headers:
        return InputError(f"The column '{name}' of {table} is empty. Fill it in.{advice and ' '}{advice}")
    shown = ", ".join(f"'{header[:40]}'" for header in headers[:25] if header)
    return InputError(
        f"{table} has no column '{name}'. Its headers are {shown}. "
        f"Add the column, or name yours with --column {name}=HEADER.{advice and ' '}{advice}"
    )
