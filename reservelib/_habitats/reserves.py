"""A plan's protected cells, grouped into reserves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Reserves:
    """`cells` lists the protected cells reserve by reserve, and `starts` is where each begins."""

    cells: np.ndarray
    starts: np.ndarray

    @property
    def first(self) -> np.ndarray:
        """The first cell of each reserve."""
        return self.cells[self.starts]

    def each(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce the values within each reserve, as with np.add or np.maximum."""
        return operation.reduceat(values[self.cells], self.starts)

    def by_name(self, names: Sequence[str]) -> "Reserves":
        """Regroup: cells with one name are one reserve, and a name cuts an unnamed one in two."""
        own = np.array(names, dtype=object)[self.cells]
        opens = np.isin(np.arange(len(own)), self.starts)
        opens[1:] |= own[1:] != own[:-1]
        numbers: dict[Any, int] = {}
        keys = (name or piece for name, piece in zip(own, np.cumsum(opens), strict=True))
        group = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=int)
        order = np.argsort(group, kind="stable")
        return Reserves(self.cells[order], np.flatnonzero(np.diff(group[order], prepend=-1)))

    def __getitem__(self, number: int | np.integer) -> np.ndarray:
        """One reserve's cells."""
        last = number == len(self.starts) - 1
        return self.cells[self.starts[number] : None if last else self.starts[number + 1]]

    @property
    def sizes(self) -> np.ndarray:
        """The number of cells in each reserve."""
        return np.diff(self.starts, append=len(self.cells))
