"""A plan's protected cells, grouped into reserves."""

from collections.abc import Iterator
from dataclasses import dataclass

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

    def larger(self) -> Iterator[tuple[int, np.ndarray]]:
        """The number and the cells of each reserve that has more than one cell."""
        ends = np.append(self.starts[1:], len(self.cells))
        for number in np.flatnonzero(ends - self.starts > 1):
            yield int(number), self.cells[self.starts[number] : ends[number]]
