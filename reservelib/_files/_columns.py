"""Named columns held whole, for tables with a row for each cell or site."""

import math
from array import array
from collections.abc import Mapping

from reservelib._checks import FloatArray
from reservelib._habitats.ids import Id

from . import _cells
from ._table import Column, Table


class Columns:
    """The text of the columns that `names` asks for, under the same keywords."""

    def __init__(self, table: Table, names: Mapping[str, str], most: int) -> None:
        (top, headings), self._columns = table.header(names)
        self._table = table
        self.rows = array("i")
        self.text: dict[str, list[str]] = {keyword: [] for keyword in names}
        for numbers, rows in table.batches(top, len(headings)):
            self.rows.extend(numbers)
            if len(self.rows) > most:
                raise ValueError(f"{table.name} has more than the limit of {most:,} rows.")
            for keyword, column in self._columns.items():
                self.text[keyword] += [cells[column.place] for cells in rows]

    def error(self, keyword: str, index: int, problem: str) -> ValueError:
        return self._table.error(self.rows[index], self._columns[keyword], problem)

    def numbers(self, keyword: str) -> FloatArray:
        """Numbers of either sign."""
        column = self._columns[keyword]
        return self._table.numbers(
            self.text[keyword], lambda i: (self.rows[i], column), low=-math.inf
        )

    def amounts(self, keyword: str, high: float = 1) -> FloatArray:
        """Numbers from 0 to `high`, which may be written as percentages or as yes and no."""
        column, cells = self._columns[keyword], self.text[keyword]
        words = {cell: cell.strip().casefold() for cell in set(cells)}
        meanings = dict.fromkeys(_cells.YES, "100%") | dict.fromkeys(_cells.NO, "0%")
        filled = set(words.values()) - {""}
        if filled and filled <= _cells.YES:  # only in a column of ticks does a blank mean no
            meanings[""] = "0%"
        cells = [meanings.get(words[cell], cell) for cell in cells]
        percent = _cells.says_percent(column.name)
        values = self._table.numbers(
            cells, lambda i: (self.rows[i], column), high=high, percent=percent
        )
        largest = int(values.argmax())
        if percent and 0 < values[largest] <= 0.01 and "%" not in cells[largest]:
            raise self.error(
                keyword,
                largest,
                f"the heading says per cent, but the largest value is only {cells[largest]}. "
                "Put % after each value, or take it out of the heading if these are fractions.",
            )
        return values

    def ids(self, keyword: str) -> list[Id]:
        column = self._columns[keyword]
        return distinct_ids(self._table, self.text[keyword], [(row, column) for row in self.rows])


def distinct_ids(table: Table, cells: list[str], places: list[tuple[int, Column]]) -> list[Id]:
    """The cells as ids, if none is blank or repeated."""
    ids = _cells.to_ids(cells)
    seen: dict[Id, int] = {}
    for index, name in enumerate(ids):
        if name == "":
            raise table.error(*places[index], "the id is missing. Give every site one.")
        if (first := seen.setdefault(name, index)) != index:
            row, column = places[first]
            raise table.error(
                *places[index],
                f"the id {_cells.quote(cells[index])} is also in row {row}, {column}. "
                "Give each site an id of its own, or delete the repeat.",
            )
    return ids
