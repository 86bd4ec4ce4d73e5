"""A coast from a table with a row for each cell."""

import re

import numpy as np

from reservelib import _limits
from reservelib._checks import FloatArray
from reservelib._errors import warn
from reservelib._habitats import Coast

from ._cells import quote, words
from ._columns import Columns
from ._table import FilePath, column_names, open_table

_UNITS = {
    "km": "kms?|kilomet(er|re)s?",
    "m": "m|met(er|re)s?",
    "nmi": "nmi?|nautical miles?",
    "mi": "mi|miles?",
    "ft": "ft|feet",
    "degrees": "deg|degrees?|dd|lat|latitude|lon|long|lng|longitude",
}


def read_coast(
    path: FilePath,
    *,
    position: str = "position",
    habitat: str | None = "habitat",
    reserve: str | None = "reserve",
    periodic: bool = False,
    sheet: str | None = None,
    decimal: str | None = None,
    names: str | None = None,
) -> Coast:
    """Read a coast from a CSV, TSV or xlsx file with a row for each cell (chapters 3 and 12).

    Parameters
    ----------
    path
        The file. Its rows may be in any order, and other columns are ignored.
    position
        The heading of the column of cell centres, in the same unit as the kernel's distances.
        They must be evenly spaced, apart from rounding. A unit in the heading becomes the
        coast's `unit`, and nothing is converted.
    habitat, reserve
        The headings of the columns of h and ρ: fractions, percentages, or yes and no.
        ``habitat=None`` makes the whole coast habitat, and ``reserve=None`` protects none of it.
        The reserve column may instead hold reserves' names, with a blank for no reserve.
    periodic
        If True the two ends join, as round an island.
    sheet
        The sheet's name, if more than one in a workbook has these columns.
    decimal
        "." or ",". Needed only if the file leaves it in doubt what 1,234 or 1.234 means.
    names
        The heading of a column that names the reserve to which each cell belongs.

    Examples
    --------
    >>> import reservelib as rl
    >>> rl.read_coast(rl.example_path("coast.csv"), reserve="reserve_b")
    <Coast of 600 cells of size 0.5, 35.6% of its habitat protected>
    """
    asked = column_names(position=position, habitat=habitat, reserve=reserve, names=names)
    if position is None:
        raise TypeError("position must be a column's heading, not None.")
    with open_table(path, sheet, decimal, lambda table: table.has(asked)) as table:
        columns = Columns(table, asked, _limits.CELLS, {})
    centres = columns.numbers("position")
    h = np.ones(len(centres)) if habitat is None else columns.amounts("habitat")
    rho, labels = columns.plan()
    order = np.argsort(centres, kind="stable")
    size = _cell_size(centres[order], order, columns)
    heading = columns.heading("position")
    text = words(heading.replace("°", " degrees "))
    unit = next(
        (unit for unit, signs in _UNITS.items() if re.search(rf"\b({signs})\b", text)), None
    )
    if unit == "degrees":
        warn(
            f"The positions in {table.name}, {quote(heading)}, seem to be degrees, and nothing is "
            "converted. Give distances along the coast in the kernel's unit: a degree of latitude "
            "is 111 km, and one of longitude is that times the cosine of the latitude."
        )
    labels = labels and [labels[cell] for cell in order]
    start = centres.min() - size / 2
    return Coast(h[order], rho[order], size, periodic, start=start, names=labels, unit=unit)


def _cell_size(centres: FloatArray, order: np.ndarray, columns: Columns) -> float:
    """The spacing of sorted centres, if it is even to within the rounding of their digits."""
    if len(centres) == 1:
        raise columns.error("position", 0, "one row cannot show the cell size. Give at least two.")
    gaps = np.diff(centres)
    size = (centres[-1] - centres[0]) / len(gaps)

    def refuse(gap: int, problem: str) -> ValueError:
        here = f"{centres[gap + 1]:.12g} follows {centres[gap]:.12g}"
        row = columns.rows[order[gap]]
        return columns.error("position", order[gap + 1], f"{here} (row {row}), {problem}")

    if gaps.min() == 0:
        raise refuse(int(gaps.argmin()), "so a position is repeated. Keep one row for each cell.")
    # Rounding is to the last decimal shown or to six figures, and must be small beside a cell.
    last_digit = next((10.0**-d for d in range(12) if (centres.round(d) == centres).all()), 0)
    slack = min(1.001 * max(last_digit, 1e-5 * abs(centres).max()), 0.05 * size)
    usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    odd = abs(gaps - usual)
    drift = abs(centres - centres[0] - size * np.arange(len(centres)))
    if np.ptp(gaps) > slack or drift.max() > slack:
        raise refuse(
            int(np.argmax(odd > odd.max() / 2)),
            f"but positions must be evenly spaced and the usual step is {usual:.6g}. Add any "
            "missing rows (with habitat 0 if there is none), or give the positions more decimals.",
        )
    return float(f"{size:.14g}")
