"""Sites from a table with a row for each."""

import math

from reservelib import _limits
from reservelib._habitats import Sites

from ._cells import key
from ._columns import Columns
from ._table import FilePath, column_names, open_table


def read_sites(
    path: FilePath,
    *,
    id: str = "id",
    habitat: str | None = "habitat",
    reserve: str | None = "reserve",
    sheet: str | None = None,
    decimal: str | None = None,
) -> Sites:
    """Read sites from a CSV, TSV or xlsx file with a row for each (chapter 12).

    Parameters
    ----------
    path
        The file. The sites keep the order of its rows, and other columns are ignored.
    id
        The heading of the column of ids. They are whole numbers if every one is written as such,
        and otherwise text: 007 and NA are names.
    habitat
        The heading of the column of h, any amount from 0 up. None gives every site 1.
    reserve
        The heading of the column of ρ: fractions, percentages, or yes and no. None protects
        no site.
    sheet, decimal
        As for `read_coast`.

    Examples
    --------
    >>> import reservelib as rl
    >>> rl.read_sites(rl.example_path("sites.csv")).ids[:2]
    ('North Head', 'Gannet Rock')
    """
    names = column_names(id=id, habitat=habitat, reserve=reserve)
    if id is None:
        raise TypeError("id must be a column's heading, not None.")
    with open_table(path, sheet, decimal, lambda table: table.has(names)) as table:
        columns = Columns(table, names, _limits.SITES)
    ids = columns.ids("id")
    if key(str(ids[-1])) in ("total", "totals", "grandtotal", "sum"):
        raise columns.error("id", -1, "this looks like a row of totals. Delete or rename it.")
    h = 1 if habitat is None else columns.amounts("habitat", high=math.inf)
    return Sites(h, 0 if reserve is None else columns.amounts("reserve"), ids)
