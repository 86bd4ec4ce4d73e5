"""Connectivity from a file: deciding whether it holds an edge list or a matrix."""

from collections import Counter
from itertools import islice

from reservelib._checks import describe
from reservelib._errors import warn
from reservelib._habitats import Connectivity
from reservelib._habitats.connectivity import BOTH_WAYS

from . import _edges
from ._cells import Row, could_be_id, is_number
from ._matrix import read_matrix
from ._table import Column, FilePath, Table, column_names, listed, open_table

_ADD_HEADER = 'put the headings "source", "destination" and "probability" above its columns'


def read_connectivity(
    path: FilePath,
    rows: str | None = None,
    *,
    source: str | None = None,
    destination: str | None = None,
    value: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> Connectivity:
    """Read larval transport from a CSV, TSV or xlsx file (chapter 12).

    Parameters
    ----------
    path
        A square matrix of up to 5,000 sites, with or without labels, or an edge list of up to
        ten million rows, each a source, a destination and a value. An edge list stays sparse.
    rows
        For a matrix, "source" if each row says where one site's larvae go, or "destination" if
        each row says where one site's larvae come from. An edge list does not need it.
    source, destination, value
        The headings of an edge list's columns, if they are not usual ones such as from and to,
        source and sink, or id1 and id2.
    sheet, decimal
        As for `read_coast`.

    Examples
    --------
    >>> import reservelib as rl
    >>> rl.read_connectivity(rl.example_path("connectivity.csv"))
    <Connectivity of 30 sites and 190 links, a row for each source>
    """
    if rows is not None and (not isinstance(rows, str) or rows not in ("source", "destination")):
        raise ValueError(f"rows cannot be {describe(rows)}. {BOTH_WAYS}")
    names = column_names(source=source, destination=destination, value=value)
    with open_table(path, sheet, decimal, lambda table: _fits(table, names)) as table:
        if found := _edges.find_header(table, names):
            (top, headings), columns = found
            return _edges.read_edges(table, top, len(headings), columns)
        body, left, width = _block(table)
        top = body[0][0] - 1
        if width - left == 3 and _is_edge_list(table, body, left, rows):
            if rows == "destination":
                raise ValueError(
                    f"{table.name} is an edge list, whose first column is taken as the source. "
                    f"Leave out rows=, or to read it another way, {_ADD_HEADER}."
                )
            return _edges.read_edges(table, top, width, [Column(left + i) for i in range(3)])
        if rows is None:
            raise ValueError(
                f"{table.name} looks like a matrix, so rows= must say which way round it is. "
                f"{BOTH_WAYS} If it is an edge list, {_ADD_HEADER}."
            )
        matrix, ids = read_matrix(table, top, left, width)
    return Connectivity(matrix, rows=rows, ids=ids)


def _fits(table: Table, names: dict[str, str]) -> bool:
    """Whether a sheet might hold connectivity, and not notes or a list of sites."""
    if names:
        return table.has(names)
    if table.has({"habitat": "habitat", "reserve": "reserve"}):
        return False
    return any(len(cells) > 1 and any(map(is_number, cells)) for _, cells in table.head)


def _block(table: Table) -> tuple[list[Row], int, int]:
    """The first rows below any title, the number of empty columns to their left, and the width."""
    with_numbers = [cells for _, cells in table.head if any(map(is_number, cells))]
    if not with_numbers:
        raise table.error(
            table.head[0][0],
            None,
            f"there are no numbers in or below {listed(table.head[0][1])}. "
            "Give a square matrix, or rows of source, destination and probability.",
        )
    widths = Counter(map(len, with_numbers))
    width = max(widths, key=lambda n: (widths[n], n))
    full = (cells for cells in with_numbers if len(cells) == width)
    left = min(next(i for i, cell in enumerate(cells) if cell.strip()) for cells in full)

    numbers = {number for number, _ in table.head}
    uses = Counter(cell.strip() for _, cells in table.head for cell in cells[left : left + 2])

    def is_title(number: int, cells: list[str]) -> bool:
        first = next(cell.strip() for cell in cells if cell.strip())
        # A row just one cell short may be a link without its value, which must not be dropped.
        apart = number + 1 not in numbers and " " in first and uses[first] <= 1
        short = len(cells) - left < max(2, width - left - (0 if apart else 1))
        return not is_number(first) and (short or first.startswith("# ") or first.endswith(":"))

    start = next((i for i, row in enumerate(table.head) if not is_title(*row)), 0)
    return table.head[start:], left, width


def _is_edge_list(table: Table, body: list[Row], left: int, rows: str | None) -> bool:
    """Decide what three columns without a usual header are. They might be a small matrix."""
    number, first = body[0][0], body[0][1][left:]
    lines = [(cells[left:] + [""] * 3)[:3] for _, cells in islice(body, 5)]
    if not all(could_be_id(cell) for line in lines[1:] for cell in line[:2] if cell.strip()):
        return False
    small = len(lines) in (3, 4) and all(is_number(line[1]) for line in lines[1:])
    if len(first) == 3 and not is_number(first[2]) and not (small and rows):
        raise table.error(
            number,
            None,
            f"if {listed(first)} head an edge list, say which is which with source=, "
            "destination= and value=. If they are a link, its value must be a number. If they "
            f"label a matrix, give rows=. {BOTH_WAYS}",
        )
    if not all(map(could_be_id, lines[0][:2])):
        return False
    if len(lines) != 3 or not all(is_number(cell) for line in lines for cell in line):
        labelled = rows and small and not is_number(lines[0][0]) and is_number(lines[1][0])
        return not (labelled or (rows and small and not is_number(lines[0][2])))
    if rows is None:
        raise ValueError(
            f"{table.name} has three rows of three numbers, which could be a matrix or a list of "
            f"three links. If it is an edge list, {_ADD_HEADER}. If it is a matrix, give rows=. "
            f"{BOTH_WAYS}"
        )
    if not all(could_be_id(line[2]) for line in lines) and any(
        cell.strip() not in ("0", "1") for line in lines for cell in line[:2]
    ):
        warn(
            f"{table.name} is read as a 3 × 3 matrix because rows= was given, but it looks like "
            f"three links. If it is an edge list, {_ADD_HEADER}."
        )
    return False
