"""An edge list: a row for each link, read a batch at a time into a sparse matrix."""

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np
from scipy import sparse

from reservelib import _limits
from reservelib._errors import warn
from reservelib._habitats import Connectivity

from .. import _cells
from .._cells import Row, quote
from .._table import Column, Table, listed
from . import _values
from ._periods import Periods

_PLACE = "(?:id|site|reef|node|patch|cell|name){0,2}"
_USUAL = {
    "source": re.compile(f"id1|{_PLACE}(from|source|src|origin|donor|release){_PLACE}"),
    "destination": re.compile(
        f"id2|{_PLACE}(to|destination|dest|dst|sink|target|recipient|settlement){_PLACE}"
    ),
    "value": re.compile("probability|prob|p|value|weight|flow|connectivity|boundary|strength"),
}


def end_named(label: str) -> str | None:
    """Which end of a link this word names, if either: "source" or "destination"."""
    ends = (end for end in ("source", "destination") if _USUAL[end].fullmatch(_cells.key(label)))
    return next(ends, None)


def find_header(
    table: Table, names: dict[str, str], others: dict[str, str], periods: Periods
) -> tuple[Row, dict[str, Column]] | None:
    """The header and its columns for source, destination, value and `others`, if there is one."""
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
    columns |= {keyword: table.column(header, keyword, name) for keyword, name in others.items()}
    usual_columns = (column for keyword in _USUAL for column in _usual(header, keyword))
    periods.find(table, header, {column.place for column in (*columns.values(), *usual_columns)})
    for keyword in _USUAL:
        if keyword in columns:
            continue
        taken = {column.place for column in (*columns.values(), *periods.columns)}
        choices = [column for column in _usual(header, keyword) if column.place not in taken]
        if not choices and keyword == "value":
            named = (Column(place, cell) for place, cell in enumerate(header[1]) if cell.strip())
            choices = [column for column in named if column.place not in taken]
        if len(choices) != 1:
            raise table.error(
                header[0],
                None,
                f"it is not clear which of {listed(header[1])} is each link's {keyword}. "
                f'Name the column with {keyword}="..."'
                + (
                    ', and any numbers released with released="...".' if keyword == "value" else "."
                ),
            )
        columns[keyword] = choices[0]
    if "value" not in names and (what := _values.other_measure(columns["value"].name)):
        raise table.error(
            header[0],
            columns["value"],
            f"these seem to be {what}, not larval transport. Give the chance that a larva makes "
            f"each journey. If this is it, ask for it with value={columns['value'].name!r}.",
        )
    if len({column.place for column in columns.values()}) < len(columns):
        raise ValueError(f"{', '.join(columns)} must each name a different column.")
    return header, columns


def _usual(row: Row, keyword: str) -> list[Column]:
    return [
        Column(place, cell)
        for place, cell in enumerate(row[1][:100])
        if _USUAL[keyword].fullmatch(_cells.bare_key(cell))
    ]


class Edges:
    """The links below row `top`. The ids are sorted, so the rows' order does not matter."""

    def __init__(
        self,
        table: Table,
        top: int,
        width: int,
        columns: dict[str, Column],
        meaning: _values.Meaning,
        periods: Periods,
    ) -> None:
        self.table, self.columns, self.meaning, self.periods = table, columns, meaning, periods
        ends = columns["source"], columns["destination"]
        codes: dict[str, int] = defaultdict(count().__next__)  # each spelling of an id is held once
        coded = array("i"), array("i")
        self.rows = array("i")
        numbers = {keyword: array("d") for keyword in ("value", "released") if keyword in columns}
        percent = meaning.percent or _cells.says_percent(columns["value"].name)
        table.check_row_names()
        for batch, rows in table.batches(top, width):
            self.rows.extend(batch)
            periods.add(rows)
            for column, found in zip(ends, coded, strict=True):
                found.extend([codes[cells[column.place]] for cells in rows])
            for keyword, held in numbers.items():
                values = table.numbers(
                    [cells[columns[keyword].place] for cells in rows],
                    lambda i, k=keyword, batch=batch: (batch[i], columns[k]),  # type: ignore[misc]
                    percent=percent,
                    gaps=True,
                )
                held.frombytes(values.tobytes())
            if len(codes) > _limits.SITES:
                raise ValueError(f"{table.name} names over the limit of {_limits.SITES:,} sites.")
        self.numbers = {keyword: np.asarray(held) for keyword, held in numbers.items()}

        spelt = np.array(list(codes), dtype=object)
        total = np.array([_cells.is_total(name) for name in spelt])
        blank = np.array([not name.strip() for name in spelt])
        unnamed = blank[coded[0]] & blank[coded[1]] & (self.numbers["value"] > 0)
        self.kept = ~(total[coded[0]] | total[coded[1]] | unnamed)
        self._check_totals()
        for column, found in zip(ends, coded, strict=True):
            for row in np.flatnonzero(blank[found] & self.kept)[:1]:
                raise table.error(self.rows[row], column, "the id is missing. Give both ends.")
        names = _cells.to_ids(list(spelt[~total & ~blank]))
        self.ids = sorted(set(names))
        self._check_spellings()
        place = {name: index for index, name in enumerate(self.ids)}
        places = np.zeros(len(spelt), dtype=np.int32)
        places[~total & ~blank] = [place[name] for name in names]
        self.sources, self.destinations = (places[np.asarray(found)] for found in coded)

    def _check_spellings(self) -> None:
        seen: dict[str, str] = {}
        for name in (name for name in self.ids if isinstance(name, str)):
            loose = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            if (first := seen.setdefault(loose, name)) != name:
                both = f"{quote(first)} and {quote(name)}"
                return warn(
                    f"{self.table.name} has two sites, {both}. If they are one, spell it one way."
                )

    def _check_totals(self) -> None:
        """Totals by source, by destination and of all each count every link once."""
        for row in np.flatnonzero(~self.kept)[:1]:
            values = self.numbers["value"]
            times = np.nansum(values[~self.kept]) / max(np.nansum(values[self.kept]), 1e-150)
            if abs(times - np.clip(round(times), 1, 3)) > 0.02:
                problem = "this looks like a total, but the links do not add up to it. Delete it."
                raise self.table.error(self.rows[row], None, problem)

    def each(self) -> Iterator[tuple[Any, Connectivity]]:
        """The label and the links of each period that was asked for, all with the same ids."""
        for label, chosen in self.periods.split(self.table, self.rows, self.kept):
            ends = self.sources[chosen], self.destinations[chosen]
            rows, values = np.asarray(self.rows)[chosen], self.numbers["value"][chosen]
            size = len(self.ids)
            if self.meaning.released is not None:
                if self.meaning.heading is None:
                    released = self.meaning.each_released(self.ids, size, False)[ends[0]]
                else:
                    released = np.nan_to_num(self.numbers["released"][chosen])
                values = _values.divide(values, released)
                sent = np.bincount(ends[0], np.nan_to_num(values))
                _values.check_sent(self.table.name, sent, self.ids)
            gap = self.table.place(rows[np.isnan(values).argmax()], self.columns["value"])
            values = self.meaning.fill(values, ends[0] == ends[1], gap)
            matrix = sparse.csr_array((values, ends), shape=(size, size))
            if matrix.nnz < len(values):  # SciPy has added repeated links together
                raise self._repeat(rows, *ends)
            yield label, Connectivity(matrix, rows="source", ids=self.ids)

    def check_boundaries(self) -> None:
        """Marxan lists each shared boundary once, under the headings that links also have."""
        if "bound" not in (self.columns["value"].name or self.table.name).casefold():
            return
        apart = self.kept & (self.sources != self.destinations)
        one, other = self.sources[apart].astype(np.int64), self.destinations[apart].astype(np.int64)
        if len(one) and not np.isin(one * len(self.ids) + other, other * len(self.ids) + one).any():
            warn(
                f"{self.table.name} looks like Marxan's boundary lengths, not larval transport: "
                "no pair of sites appears in both directions. If these are one-way links, say "
                "so by naming their column with value=."
            )

    def _repeat(self, rows: np.ndarray, sources: np.ndarray, destinations: np.ndarray) -> Exception:
        links = sources.astype(np.int64) * len(self.ids) + destinations
        order = np.argsort(links, kind="stable")
        again = int(order[1:][np.diff(links[order]) == 0].min())
        pair = rows[np.argmax(links == links[again])], rows[again]
        start, end = (quote(str(self.ids[end[again]])) for end in (sources, destinations))
        return self.table.error(
            pair[1],
            self.columns["destination"],
            f"the link from {start} to {end} is repeated from row {pair[0]}. Keep one row for "
            f"each link. {self.periods.advice(self.table, pair, self.columns.values())}".strip(),
        )
