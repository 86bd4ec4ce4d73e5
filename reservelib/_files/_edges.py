"""An edge list: a row for each link, read a batch at a time into a sparse matrix."""

import re
from array import array
from collections import defaultdict
from itertools import count

import numpy as np
from scipy import sparse

from reservelib import _limits
from reservelib._habitats import Connectivity

from . import _cells
from ._cells import Row
from ._table import Column, Table, listed

_PLACE = "(?:id|site|reef|node|patch|cell|name){0,2}"
_USUAL = {
    "source": re.compile(f"id1|{_PLACE}(from|source|src|origin|donor|release){_PLACE}"),
    "destination": re.compile(
        f"id2|{_PLACE}(to|destination|dest|dst|sink|target|recipient|settlement){_PLACE}"
    ),
    "value": re.compile("probability|prob|p|value|weight|flow|connectivity|boundary|strength"),
}


def find_header(table: Table, names: dict[str, str]) -> tuple[Row, list[Column]] | None:
    """The header and its source, destination and value columns, if the table has such a row."""
    if names:
        header, columns = table.header(names)
    else:
        usual = (row for row in table.head if _usual(row, "source") and _usual(row, "destination"))
        header, columns = next(usual, (0, [])), {}
        # Sites called "source" and "sink" may label a matrix, or be a link in a bare list.
        filled = [cell.strip() for cell in header[1] if cell.strip()]
        down = {cells[0].strip() for number, cells in table.head if number > header[0]}
        labels = len(filled) > 1 and down.issuperset(filled[1:])
        if not filled or labels or (len(filled) == 3 and _cells.is_number(filled[2])):
            return None
    for keyword in _USUAL:
        if keyword in columns:
            continue
        taken = {column.place for column in columns.values()}
        choices = [column for column in _usual(header, keyword) if column.place not in taken]
        if not choices and keyword == "value":
            named = (Column(place, cell) for place, cell in enumerate(header[1]) if cell.strip())
            choices = [column for column in named if column.place not in taken]
        if len(choices) != 1:
            raise table.error(
                header[0],
                None,
                f"it is not clear which of {listed(header[1])} is each link's {keyword}. "
                f'Name the column with {keyword}="...".',
            )
        columns[keyword] = choices[0]
    if len({column.place for column in columns.values()}) < 3:
        raise ValueError("source, destination and value must name three different columns.")
    return header, [columns[keyword] for keyword in _USUAL]


def _usual(row: Row, keyword: str) -> list[Column]:
    return [
        Column(place, cell)
        for place, cell in enumerate(row[1][:100])
        if _USUAL[keyword].fullmatch(_cells.bare_key(cell))
    ]


def read_edges(table: Table, top: int, width: int, columns: list[Column]) -> Connectivity:
    """Read the links below row `top`. The ids are sorted, so the rows' order does not matter."""
    *ends, value = columns
    codes: dict[str, int] = defaultdict(count().__next__)  # each spelling of an id is held once
    coded = array("i"), array("i")
    row_numbers, values = array("i"), array("d")
    percent = _cells.says_percent(value.name)
    for numbers, rows in table.batches(top, width):
        start = len(row_numbers)
        row_numbers.extend(numbers)
        for column, found in zip(ends, coded, strict=True):
            found.extend([codes[cells[column.place]] for cells in rows])
        batch = table.numbers(
            [cells[value.place] for cells in rows],
            lambda i, start=start: (row_numbers[start + i], value),  # type: ignore[misc]
            percent=percent,
        )
        values.frombytes(batch.tobytes())
        if len(codes) > _limits.SITES:
            raise ValueError(f"{table.name} names more than the limit of {_limits.SITES:,} sites.")

    spelt = _cells.to_ids(list(codes))
    ids = sorted(set(spelt))
    place = {name: index for index, name in enumerate(ids)}
    places = np.array([place[name] for name in spelt], dtype=np.int32)
    sources, destinations = (places[np.asarray(found)] for found in coded)
    if "" in place:
        blank = int(np.argmax((sources == place[""]) | (destinations == place[""])))
        column = ends[0] if sources[blank] == place[""] else ends[1]
        raise table.error(row_numbers[blank], column, "the id is missing. Give the link both ends.")

    matrix = sparse.csr_array((np.asarray(values), (sources, destinations)), shape=(len(ids),) * 2)
    if matrix.nnz < len(values):  # SciPy has added repeated links together
        first, again = _first_repeat(sources.astype(np.int64) * len(ids) + destinations)
        start_id, end_id = (_cells.quote(str(ids[end[again]])) for end in (sources, destinations))
        raise table.error(
            row_numbers[again],
            ends[1],
            f"the link from {start_id} to {end_id} is repeated from row {row_numbers[first]}. "
            "Keep one row for each link; if they are different years or species, average them "
            "or put them in separate files.",
        )
    return Connectivity(matrix, rows="source", ids=ids)


def _first_repeat(links: np.ndarray) -> tuple[int, int]:
    order = np.argsort(links, kind="stable")
    again = int(order[1:][np.diff(links[order]) == 0].min())
    return int(np.argmax(links == links[again])), again
