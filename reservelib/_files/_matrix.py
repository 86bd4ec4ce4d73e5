"""A square matrix, with labels along the top, down the side, both or neither."""

import math
import re
from collections.abc import Callable
from itertools import product

import numpy as np

from reservelib import _limits
from reservelib._checks import FloatArray
from reservelib._habitats.ids import Id

from ._cells import could_be_id, is_number, quote, to_ids
from ._columns import distinct_ids
from ._table import Column, Table

MOST_MATRIX_SITES = math.isqrt(_limits.LINKS)


def read_matrix(
    table: Table, top: int, left: int, width: int
) -> tuple[FloatArray, list[Id] | None]:
    """The matrix below row `top` and right of column `left`, and its ids if it has labels."""
    if width - left > MOST_MATRIX_SITES + 1:
        raise ValueError(
            f"{table.name} has {width - left:,} columns, and the limit for a matrix is "
            f"{MOST_MATRIX_SITES:,} sites. Save its non-zero entries as an edge list instead."
        )
    grid = _Grid(table, top, left, width)
    across, down, corner = grid.across, grid.down, grid.across[0]
    extra_rows = len(down) - len(across)
    has_fractions = any((row % 1).any() for row in grid.inner)

    def are_labels(cells: list[str]) -> bool:
        return bool(cells) and (all(map(could_be_id, cells)) or not any(map(is_number, cells)))

    # R's write.table leaves out the corner, so its header is one cell short.
    short = extra_rows == 0 and corner.strip() and not across[-1].strip() and are_labels(down[1:])
    if short and (not is_number(corner) or to_ids(across[:-1]) == to_ids(down[1:])):
        return _labelled(grid, grid.ids_across(0, -1), 0)
    if extra_rows == 0 and not is_number(corner) and are_labels(down[1:]):
        return _labelled(grid, grid.ids_across(1), 1)
    if extra_rows == 0:
        names = to_ids(down[1:])
        counting = len(names) > 1 and names == list(range(1, len(down)))
        if counting and has_fractions and names == to_ids(across[1:]):
            raise table.error(
                *grid.at(0, 0),
                "the first row and column look like labels. If they are, empty this corner "
                "cell. If they are flows, add a row and a column of labels.",
            )
        return np.vstack([grid.row(0), np.column_stack([grid.column(1), grid.inner])]), None

    # With labels on both sides, one row or column too few must not pass for labels on one side.
    shared = {cell.strip() for cell in across[1:]} & {cell.strip() for cell in down[1:]}
    both = not is_number(corner) and 0 < len(shared) == min(len(across), len(down)) - 1
    labels = across if extra_rows == 1 else down
    counted = to_ids(labels) in (list(range(len(labels))), list(range(1, len(labels) + 1)))
    plain = has_fractions or counted or not all(map(is_number, labels))
    if abs(extra_rows) == 1 and not both and plain and all(map(could_be_id, labels)):
        if extra_rows == -1:
            return np.vstack([grid.row(1), grid.inner]), grid.ids_down(0)
        ids = grid.ids_across(0)
        return np.column_stack([grid.column(1), grid.inner]), None if _made_up(ids) else ids
    raise grid.not_square(f"{len(down):,}")


class _Grid:
    """A block whose first row and column stay text until we know whether they are labels."""

    def __init__(self, table: Table, top: int, left: int, width: int) -> None:
        self.table, self.left = table, left
        self.numbers: list[int] = []
        self.down: list[str] = []
        inner = []
        right = _without_notes(table, top, left, width)
        for numbers, rows in table.batches(top, width):
            for number, cells in zip(numbers, rows, strict=True):
                if any(map(str.strip, cells[:left])):
                    raise table.error(number, None, "a cell lies left of the matrix. Delete it.")
                self.numbers.append(number)
                self.down.append(cells[left])
                if len(self.down) == 1:
                    self.across = cells[left:right]
                elif len(self.down) > len(self.across) + 1:
                    raise self.not_square(f"at least {len(self.down):,}")
                else:
                    rest = cells[left + 1 : right]
                    inner.append(table.numbers(rest, lambda i: self.at(-1, i + 1)))
        self.inner = np.array(inner).reshape(len(inner), len(self.across) - 1)

    def at(self, row: int, column: int) -> tuple[int, Column]:
        return self.numbers[row], Column(self.left + column)

    def row(self, start: int) -> FloatArray:
        return self.table.numbers(self.across[start:], lambda i: self.at(0, start + i))

    def column(self, start: int) -> FloatArray:
        return self.table.numbers(self.down[start:], lambda i: self.at(start + i, 0))

    def ids_across(self, start: int, stop: int | None = None) -> list[Id]:
        places = [self.at(0, i) for i in range(len(self.across))]
        return distinct_ids(self.table, self.across[start:stop], places[start:stop])

    def ids_down(self, start: int) -> list[Id]:
        places = [self.at(i, 0) for i in range(len(self.down))]
        return distinct_ids(self.table, self.down[start:], places[start:])

    def not_square(self, rows: str) -> ValueError:
        return ValueError(
            f"{self.table.name} has {rows} rows and {len(self.across):,} columns from row "
            f"{self.numbers[0]} on, counting any labels. A matrix must be square, with a row and "
            'a column for each site. An edge list needs headings such as "source", '
            '"destination" and "probability".'
        )


def _without_notes(table: Table, top: int, left: int, width: int) -> int:
    """The width without columns of notes: they hold no number, and head no site's column."""
    header, *rows = (cells + [""] * (width - len(cells)) for n, cells in table.head if n > top)
    labels = {cells[left].strip() for cells in rows}
    while rows and width > left + 2 and header[width - 1].strip() not in labels | {""}:
        if any(is_number(cells[width - 1]) for cells in (header, *rows)):
            break
        width -= 1
    return width


def _labelled(grid: _Grid, across: list[Id], start: int) -> tuple[FloatArray, list[Id]]:
    """Put the columns in the order of the rows."""
    down = grid.ids_down(1)
    spellings: list[Callable[[Id], str]] = [str, _as_r_name, "V{}".format]
    cases: list[Callable[[str], str]] = [str, str.casefold]
    for spell, case in product(spellings, cases):
        place = {case(str(name)): index for index, name in enumerate(across)}
        wanted = [case(spell(name)) for name in down]
        if len(place) == len(down) and set(wanted) == set(place):
            return grid.inner[:, [place[name] for name in wanted]], down
    row_numbers = (list(range(len(down))), list(range(1, len(down) + 1)))
    if _made_up(across) or (across == row_numbers[0] and _all_names(down)):
        return grid.inner, down
    if down in row_numbers and _all_names(across):
        return grid.inner, across
    known = set(map(str, down))
    stray = next(index for index, name in enumerate(across) if str(name) not in known)
    raise grid.table.error(
        *grid.at(0, start + stray),
        f"the label {quote(str(across[stray]))} is on no row. Label the rows and the columns "
        "with the same ids. If the matrix has no labels, its first cell must be a number.",
    )


def _all_names(ids: list[Id]) -> bool:
    return not any(is_number(str(name)) for name in ids)


def _made_up(ids: list[Id]) -> bool:
    """Whether these are the headings that R gives to columns that have none."""
    return any(ids == [f"{letter}{i + 1}" for i in range(len(ids))] for letter in "VX")


def _as_r_name(name: Id) -> str:
    """R turns the heading 7 into X7, and North reef into North.reef."""
    text = re.sub(r"[^\w.]", ".", str(name))
    return text if str(name)[0].isalpha() else "X" + text
