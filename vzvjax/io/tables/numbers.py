"""Numbers as people write them: decimal points or commas, thousands marks, blanks and suppressed counts."""

import math
import re
from collections.abc import Iterable

from vzvjax.io.tables.sheets import Cell

_MISSING = re.compile(
    r"|age (not stated|not known|unknown)|n\.?/?a\.?|#n/a|<na>|nan|null|none|missing|unk(nown)?"
    r"|not (available|known|stated|done|tested|reported|specified)|n\.?d\.?|no data|[-–—?:]+|\.+|…"
    r"|unspecified"
    r"|unknown age|(alter )?unbekannt|keine angaben?|ohne angabe|k\. ?a\.|-?nicht (erhoben|ermittelbar"
    r"|bekannt)-?"
    r"|onbekend|([aâ]ge )?inconnue?s?|non (pr[eé]cis[eé]|renseign[eé]|d[eé]clar[eé]|disponible)e?|manquante?"
    r"|(edad )?(desconocid|ignorad)[oa]s?|se ignora|sin (datos?|informaci[oó]n)|no (especificad[oa]|consta)"
    r"|s/[di]"
    r"|desconhecid[oa]|ign|n[aã]o informad[oa]|sconosciut[oa]|non not[oa]|non indicat[oa]|ok[aä]n[dt]|ukendt"
    r"|ukjent"
    r"|uoppgitt|tuntematon|nieznan[ya]|brak danych|nezn[aá]m[yýoá]|ismeretlen|bilinmiyor|necunoscut[aă]?"
    r"|άγνωστ[οη]|неизвест(но|ен)|не указан|(年齢)?不詳|不明|不详|未知|미상|ไม่ทราบ",
    re.IGNORECASE,
)
_SUPPRESSED = re.compile(
    r"(<=?|≤|less than|fewer than) ?\d+\*?|[1-9] ?(-|–|to) ?\d{1,2}"
    r"|\*+|\[?[cxs]\]?|n\.?p\.?|supp(ressed)?\.?|masked",
    re.IGNORECASE,
)
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_MARK = re.compile("[.,．，]")
# The confidence interval in 3.1 (2.9-3.3).
_INTERVAL = re.compile(r"(?<=[\d%]) ?[(\[][\d.,]{1,15} ?(?:[-–;]|to|, ) ?[\d.,]{1,15}%?[)\]]$")
_GAP = " '’\xa0\u2009\u202f"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    group = f"[{thousands}{_GAP}]"
    # The second form is India's: 12,34,567.
    whole = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}|\d+"
    return re.compile(rf"[-+−]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
# Nearly every cell is one of these, which need no further look.
_PLAIN = {mark: re.compile(rf"[0-9]{{1,20}}(?:[{mark}][0-9]+)?") for mark in ".,"}
_TO_PYTHON = {
    ".": str.maketrans("−", "-", "," + _GAP),
    ",": str.maketrans("−,", "-.", "." + _GAP),
}


def unwrapped(text: str) -> str:
    """Without the ' or ="" by which a spreadsheet keeps text, and with full-width characters made plain."""
    return (text if text.isascii() else text.translate(_FULL_WIDTH)).lstrip("'=").strip('"')


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell))


def is_blank(cell: Cell) -> bool:
    """Whether the cell is empty or a dash, either of which some publishers write for zero."""
    return cell in ("", "-", "–", "—")


def is_suppressed(cell: Cell) -> bool:
    """Whether a small count was hidden for privacy, as `<5` or `*`."""
    return isinstance(cell, str) and bool(_SUPPRESSED.fullmatch(cell))


def parse_number(cell: Cell, decimal: str) -> float | None:
    """The cell's value if `decimal` is its decimal mark, or None if it is then no finite number."""
    if isinstance(cell, str):
        if _PLAIN[decimal].fullmatch(cell):
            return float(cell.replace(",", "."))
        cell = _INTERVAL.sub("", cell)
        text = unwrapped(cell).removesuffix("%").rstrip(_GAP)
        if not _PATTERNS[decimal].fullmatch(text):
            return None
        cell = float(text.translate(_TO_PYTHON[decimal])) / (100 if cell.endswith("%") else 1)
    return cell if isinstance(cell, float) and math.isfinite(cell) else None


def is_number(cell: Cell) -> bool:
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def marks_shown(cells: Iterable[Cell]) -> dict[str, str]:
    """For each decimal mark, a cell that can be read with that mark only. The key "?" is one like 1,234."""
    shown: dict[str, str] = {}
    for cell in cells:
        if isinstance(cell, str) and _MARK.search(cell):
            if any(mark in shown and _PLAIN[mark].fullmatch(cell) for mark in ".,"):
                continue
            point, comma = parse_number(cell, "."), parse_number(cell, ",")
            if point != comma:
                shown.setdefault("." if comma is None else "," if point is None else "?", unwrapped(cell))
    return shown
