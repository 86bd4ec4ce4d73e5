"""A square matrix, with labels along the top, down the side, both or neither."""

import math
import os
import re
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from reservelib import _limits
from reservelib._checks import FloatArray
from reservelib._errors import warn
from reservelib._habitats.ids import Id

from .._cells import could_be_id, is_gap, is_number, is_total, key, quote, says_percent, to_ids
from .._columns import distinct_ids
from .._table import Column, Table, add_up
from ._edges import end_named
from ._values import Meaning, other_measure

MOST_MATRIX_SITES = math.isqrt(_limits.LINKS)
Place = tuple[int, Column]


def read_matrix(
    table: Table, top: int, left: int, width: int, rows: str, meaning: Meaning
) -> tuple[FloatArray, list[Id] | None, FloatArray | None, str]:
    """The matrix below row `top` and right of column `left`, with NaN where a value is missing.

    With it come its ids and the numbers released, if it has them, and the place of its first NaN.
    """
    if width - left > MOST_MATRIX_SITES + 3:
        raise ValueError(
            f"{table.name} has {width - left:,} columns, and the limit for a matrix is "
            f"{MOST_MATRIX_SITES:,} sites. Save its non-zero entries as an edge list instead."
        )
    grid = _Grid(table, top, left, width, rows, meaning)
    matrix, ids = _square(grid)
    return matrix, ids, grid.check_margins(matrix), grid.first_gap


def _square(grid: "_Grid") -> tuple[FloatArray, list[Id] | None]:
    """Decide which of the first row and column are labels."""
    table, across, down, corner = grid.table, grid.across, grid.down, grid.across[0]
    extra_rows = len(down) - len(across)
    has_fractions = any((row % 1 > 0).any() for row in grid.inner)

    def are_labels(cells: list[str]) -> bool:
        return bool(cells) and (all(map(could_be_id, cells)) or not any(map(is_number, cells)))

    # R's write.table leaves out the corner, so its header is one cell short.
    short = extra_rows == 0 and corner.strip() and not across[-1].strip() and are_labels(down[1:])
    if short and (not is_number(corner) or to_ids(across[:-1]) == to_ids(down[1:])):
        return _labelled(grid, grid.ids_across(0, -1), 0)
    # A gap in the corner may be a missing value, and the counts beside it are then no ids.
    bare = is_gap(corner) and (corner.strip() or np.isnan(grid.inner.diagonal()).all())
    bare = bare and all(is_number(cell) or is_gap(cell) for cell in across + down)
    bare = bare and sorted(set(across)) != sorted(down)
    if extra_rows == 0 and not is_number(corner) and are_labels(down[1:]) and not bare:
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
    plain = has_fractions or _counts(labels) or not all(map(is_number, labels))
    if abs(extra_rows) == 1 and not both and plain and all(map(could_be_id, labels)):
        if extra_rows == -1:
            return np.vstack([grid.row(1), grid.inner]), grid.ids_down(0)
        ids = grid.ids_across(0)
        return np.column_stack([grid.column(1), grid.inner]), None if _made_up(ids) else ids
    raise grid.not_square(f"{len(down):,}")


class _Grid:
    """A block whose first row and column stay text until we know whether they are labels."""

    def __init__(
        self, table: Table, top: int, left: int, width: int, rows: str, meaning: Meaning
    ) -> None:
        self.table, self.rows, self.meaning = table, rows, meaning
        self.numbers: list[int] = []
        self.down: list[str] = []
        self.order: list[int] | slice = slice(None)  # puts the columns in the order of the rows
        self.first_gap = ""
        header, *body = (cells + [""] * (width - len(cells)) for n, cells in table.head if n > top)
        first, *others = _arrange(header, body, left, width)
        self.places = [first] + [place for place in others if not self._is_margin(header[place])]
        self.across = [header[place] for place in self.places]
        sites = {key(cell) for cell in header[left + 1 :]} & {key(row[first]) for row in body}
        corner = header[first] if sites and not is_number(header[first]) else ""
        if what := other_measure(corner):
            problem = f"{quote(corner)} says that these are {what}, not larval transport."
            raise table.error(top + 1, Column(first), f"{problem} If it is wrong, empty this cell.")
        self.percent = meaning.percent or says_percent(corner)
        beside: dict[int, list[str]] = {p: [] for p in others if self._is_margin(header[p])}
        self.margins: list[tuple[str, bool, FloatArray, tuple[int, Column]]] = []
        inner = []
        for numbers, batch in table.batches(top, width):
            for number, cells in zip(numbers, batch, strict=True):
                if any(map(str.strip, cells[:left])):
                    raise table.error(number, None, "a cell lies left of the matrix. Delete it.")
                rest = [cells[place] for place in self.places[1:]]
                if self.down and self._is_margin(cells[first]):
                    self._add_margin(cells[first], False, rest, (number, Column(first)))
                    continue
                if beside and len(self.down) > len(self.across):  # totals, with no room for a label
                    self._add_margin("Total", False, [cells[first], *rest], (number, Column(first)))
                    continue
                self.numbers.append(number)
                self.down.append(cells[first])
                if len(self.down) > len(self.across) + 1:
                    raise self.not_square(f"at least {len(self.down):,}")
                if len(self.down) > 1:
                    inner.append(self._read(rest, lambda i: self.at(-1, i + 1)))
                    for place, held in beside.items():
                        held.append(cells[place])
        self.inner = np.array(inner).reshape(len(inner), len(self.across) - 1)
        for place, held in beside.items():
            self._add_margin(header[place], True, held, (self.numbers[0], Column(place)))

    def _is_margin(self, label: str) -> bool:
        return is_total(label) or bool(label) and self._is_released(label)

    def _is_released(self, label: str) -> bool:
        return self.meaning.heading is not None and key(label) == key(self.meaning.heading)

    def _add_margin(self, label: str, beside: bool, cells: list[str], at: Place) -> None:
        values = self.table.numbers(cells, lambda _: at, percent=self.percent, gaps=True)
        self.margins.append((label, beside, values, at))

    def check_margins(self, matrix: FloatArray) -> FloatArray | None:
        """Make sure that totals are totals, and return the numbers released if they are here."""
        released = None
        for label, beside, values, at in self.margins:
            whole = len(values) == len(matrix)
            values = values[self.order] if whole and not beside else values
            if whole and self._is_released(label) and beside == (self.rows == "source"):
                released = np.nan_to_num(values)
            elif not whole or not add_up(matrix if beside else matrix.T, values):
                raise self.table.error(
                    *at,
                    f"{quote(label)} does not hold the sums of the matrix. If it holds the number "
                    f"that each source released, give released={label!r} and check rows=. "
                    "Otherwise delete it.",
                )
        return released

    def _read(self, cells: list[str], where: Callable[[int], Place]) -> FloatArray:
        values = self.table.numbers(cells, where, percent=self.percent, gaps=True)
        for gap in np.flatnonzero(np.isnan(values))[:1]:
            self.first_gap = self.first_gap or self.table.place(*where(int(gap)))
        return values

    def at(self, row: int, column: int) -> Place:
        return self.numbers[row], Column(self.places[column])

    def row(self, start: int) -> FloatArray:
        return self._read(self.across[start:], lambda i: self.at(0, start + i))

    def column(self, start: int) -> FloatArray:
        return self._read(self.down[start:], lambda i: self.at(start + i, 0))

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
            '"destination" and "probability", and a row or column of totals the label "Total".'
        )


def _arrange(header: list[str], rows: list[list[str]], left: int, width: int) -> list[int]:
    """The places of the columns to read: any labels first, and no notes or row numbers."""

    def down(place: int) -> list[str]:
        return [cells[place].strip() for cells in rows if not is_total(cells[-1])]

    if width > left + 2 and not header[left] and _counts(down(left)) and _names(down(left + 1)):
        left += 1
    labelled = not any(map(is_number, down(left))) and not all(map(is_gap, down(left)))
    while rows and width > left + 2:
        last, heading = down(width - 1), header[width - 1].strip()
        if not labelled and _labels_rows(header[left:width], down(left), last):
            return [width - 1, *range(left, width - 1)]
        repeats = labelled and last == down(left)
        site = heading in down(left) or not heading or all(map(is_gap, last)) and any(last)
        if not repeats and (site or any(map(is_number, [heading, *last]))):
            break
        width -= 1
    return list(range(left, width))


def _labels_rows(header: list[str], first: list[str], last: list[str]) -> bool:
    """Whether the `last` column under `header` holds the rows' labels, and not notes or flows."""
    *others, heading = (cell.strip() for cell in header)
    if not last or is_total(heading):
        return False
    if not is_number(heading) and sorted(last) == sorted(others):
        return all(map(could_be_id, last)) and sorted(first) != sorted(others)
    if all(is_number(cell) or is_gap(cell) for cell in others):  # it is no header, but a row
        numbered = _counts([heading, *last]) and len(last) + 1 != len(header)
        return _names([heading, *last]) or (numbered and not all(map(could_be_id, first)))
    return _names(last) and (_made_up(others) or any(key(c).endswith(key(last[0])) for c in others))


def _labelled(grid: _Grid, across: list[Id], start: int) -> tuple[FloatArray, list[Id] | None]:
    """Put the columns in the order of the rows."""
    down = grid.ids_down(1)
    bare_columns = _made_up(across) or _made_up(grid.across)
    bare_columns = bare_columns or (across == list(range(len(down))) and _all_names(down))
    bare_rows = (_counts(down) or _made_up(down)) and _all_names(across)
    spellings: list[Callable[[Id], str]] = [str, _as_r_name, "V{}".format]
    cases: list[Callable[[str], str]] = [str, str.casefold]
    for (above, columns), (beside, ids) in product(_prefixes(across), _prefixes(down)):
        ends = end_named(beside), end_named(above)
        if above and beside and not all(ends):  # reef_1 and port_1 are different places
            continue
        for spell, case in product(spellings, cases):
            place = {case(str(name)): index for index, name in enumerate(columns)}
            order = [place.get(case(spell(name)), -1) for name in ids]
            if sorted(order) != list(range(len(across))):
                continue
            if ends[0] not in (None, grid.rows) or ends[1] == grid.rows:
                problem = f'its labels contradict rows="{grid.rows}". Change one or the other.'
                raise grid.table.error(grid.numbers[0], None, problem)
            if any(ends) or not (above or beside) or not (bare_columns or bare_rows):
                grid.order = order
                return grid.inner[:, order], ids
            if order != sorted(order):
                warn(
                    f"One side of {grid.table.name} seems only to count the sites, so its rows "
                    "and columns are taken to be in one order. If not, label both sides alike."
                )
    if bare_columns:
        return grid.inner, None if _made_up(down) else down
    if bare_rows:
        return grid.inner, across
    known = set(map(str, down))
    stray = next(index for index, name in enumerate(across) if str(name) not in known)
    raise grid.table.error(
        *grid.at(0, start + stray),
        f"the label {quote(str(across[stray]))} is on no row. Label the rows and the columns "
        "with the same ids. If the matrix has no labels, its first cell must be a number.",
    )


def _names(cells: list[str]) -> bool:
    """Most differ, so that one label that is blank or repeated is reported, not taken for notes."""
    return 2 * len({cell for cell in cells if not is_gap(cell)}) > len(cells) and _all_names(cells)


def _all_names(ids: Sequence[Id]) -> bool:
    return not any(is_number(str(name)) for name in ids)


def _counts(labels: Sequence[Id]) -> bool:
    ids = to_ids(list(map(str, labels)))
    return ids in (list(range(len(ids))), list(range(1, len(ids) + 1)))


def _prefixes(ids: list[Id]) -> list[tuple[str, list[Id]]]:
    """The ids as they stand, and without each beginning that they share, such as "to_"."""
    texts = list(map(str, ids))
    shared = os.path.commonprefix([text[:-1] for text in texts])[:50]
    cuts = [found.end() for found in re.finditer(r"[\W_]+|(?<=\D)$|\D(?=\d)", shared)]
    return [("", ids)] + [(shared[:cut], to_ids([text[cut:] for text in texts])) for cut in cuts]


def _made_up(ids: Sequence[Id]) -> bool:
    """Whether these are the headings that R, MATLAB or a spreadsheet gives to bare columns."""
    names = [key(str(name)) for name in ids]
    stems = [(stem, 1) for stem in ("v", "x")]
    stems += product(("var", "col", "column", "field", "unnamed"), (0, 1))
    return any(names == [f"{stem}{i + start}" for i in range(len(ids))] for stem, start in stems)


def _as_r_name(name: Id) -> str:
    """R turns the heading 7 into X7, and North reef into North.reef."""
    text = re.sub(r"[^\w.]", ".", str(name))
    return text if str(name)[0].isalpha() else "X" + text
