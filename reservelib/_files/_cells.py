"""What the text of one cell means: a number, a yes or no, a column's name, or an id."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal

from reservelib._habitats.ids import Id

from ._write import unprotect

Row = tuple[int, list[str]]  # its number as a spreadsheet shows it, and its cells

YES = frozenset({"yes", "y", "true", "t", "x", "✓", "✔"})
NO = frozenset({"no", "n", "false", "f"})
NO_DATA = frozenset({"", "na", "nan", "n/a", "#n/a", "<na>", "null", "none", "-", "–", "—", "."})

AREA_UNIT = r"ha|hectares?|acres?|k?m ?2|(sq|square) ?(k?m|kilomet\w+|met\w+|mi\w*)|k?m sq"

_NUMBER = re.compile(
    r"""(?P<sign>[+-]?)(?=[.,]?\d)
    (?: (?P<plain>\d*) | (?P<grouped>[1-9]\d{0,2}(?P<gap>[.,' ])\d{3}(?:(?P=gap)\d{3})*) )
    (?: (?!(?P=gap))(?P<mark>[.,])(?P<fraction>\d*) )?
    (?P<exponent>[eE][+-]?\d{1,4})? [ ]?(?P<percent>%?)""",
    re.VERBOSE | re.ASCII,
)
_TYPESET = str.maketrans("\u2212\u00a0\u202f\u2009\u2019", "-   '") | {
    wide: wide - 0xFEE0
    for wide in range(0xFF05, 0xFF1A)  # full-width digits and signs
}
_TOTAL = re.compile(r"(grand|sub|row|col|column)? ?(totals?( .+)?|sums?)|all|.+ total")
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3} ?%?")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_INTEGER_AS_FLOAT = re.compile(r"(0|[1-9][0-9]{0,17})[.,]0{1,2}|[0-9](\.[0-9]+)?[eE]\+[01][0-9]")


def _tidy(cell: str) -> str:
    return cell.strip().translate(_TYPESET)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(_tidy(cell)) is not None


def is_gap(cell: str) -> bool:
    return cell.strip().casefold() in NO_DATA


def is_total(label: str) -> bool:
    return _TOTAL.fullmatch(words(label)) is not None


def in_doubt(cells: Sequence[str], mark: str) -> bool:
    """Whether `mark` could be separating thousands in any of these cells, as in 1,234."""
    return any(mark in cell and _TWO_READINGS.fullmatch(cell.strip()) for cell in cells)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells use beyond doubt."""
    matches = (_NUMBER.fullmatch(t) for t in map(_tidy, cells) if not _TWO_READINGS.fullmatch(t))
    return {match["mark"] for match in matches if match and match["mark"]}


def to_number(cell: str, decimal: str | None, percent: bool = False) -> float:
    """Read a cell as a number, or raise a ValueError that says what is wrong with it.

    Only a cell such as 1,234 needs `decimal`. With `percent`, 50 means 50%.
    """
    text = _tidy(cell)
    if not text:
        raise ValueError("the value is missing. Fill it in, with 0 if there is none.")
    if _TWO_READINGS.fullmatch(text):
        whole = re.sub("[.,]", "", text)
        if decimal is None:
            raise ValueError(
                f"{quote(cell)} could mean {text.replace(',', '.')} or {whole}. "
                'Say which mark this file uses for decimals, with decimal="." or decimal=",".'
            )
        text = text if decimal in text else whole
    match = _NUMBER.fullmatch(text)
    if not match:
        raise ValueError(
            f"{quote(cell)} is not a number. Write a plain number such as 0.25, "
            "or delete the row if it is a note."
        )
    digits = re.sub(r"\D", "", match["plain"] or match["grouped"] or "0")
    # Moving the exponent makes 35% exactly the same float as 0.35.
    power = int((match["exponent"] or "e0")[1:]) - 2 * (percent or bool(match["percent"]))
    return float(f"{match['sign']}{digits}.{match['fraction'] or 0}e{power}")


def quote(cell: str) -> str:
    """Show a cell in a message, however long it is."""
    text = cell.strip()
    return repr(text if len(text) <= 40 else text[:40] + "…")


def key(name: str) -> str:
    """A column's name without regard to letter case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def words(name: str) -> str:
    """A name as plain words: "ReefArea (km²)" is "reef area km2"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", unicodedata.normalize("NFKC", name[:200]))
    return spaced.casefold().strip()


def bare_key(name: str) -> str:
    """Likewise, and without a unit: "Position (km)" and "position_km" are both "position"."""
    return key(re.sub(r"(?i)[(\[].*|[\W_](km|pct|percent|fraction)\W*$", "", name[:200]))


def in_metres(name: str) -> str:
    """Likewise for "position_m". It is tried last, so that "position_km" beside it is no rival."""
    return key(re.sub(r" (m|met(er|re)s)$", "", words(name)))


def says_percent(name: str) -> bool:
    return re.search(r"(?i)%|(?<![a-z])(pct|percent(age)?)(?![a-z])", name) is not None


def could_be_id(cell: str) -> bool:
    """True of a name or a whole number, but not of a blank or a fraction."""
    return to_number(cell, ".").is_integer() if is_number(cell) else bool(cell.strip())


def clean_id(cell: str) -> str:
    """Remove differences that nobody can see: spaces around, no-break spaces, split accents."""
    return unprotect(unicodedata.normalize("NFC", cell.strip().replace("\u00a0", " ")))


def to_ids(cells: Sequence[str]) -> list[Id]:
    """Whole numbers if every cell holds one, and otherwise the text as it stands.

    Programs write the id 7 as 7.0 or 7.000e+00, but never as 007, which is a name.
    """
    texts = [clean_id(cell) for cell in cells]
    if all(_INTEGER.fullmatch(text) or _INTEGER_AS_FLOAT.fullmatch(text) for text in texts):
        values = [Decimal(text.replace(",", ".")) for text in texts]
        if all(value == int(value) for value in values):
            return [int(value) for value in values]
    return list(texts)
