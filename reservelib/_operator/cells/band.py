"""Direct solves for a kernel of limited reach, through a band matrix on a coarser grid.

Split a larva's journey in two: B takes it to a grid point, one every `step` cells, and A takes it
on. Then M = AB, and M diag(w) has the same eigenvalues as the smaller B diag(w) A. With a point in
every cell that is exact for any kernel. A Gaussian is two narrower Gaussians in a row, and is
exact with points much further apart. For other kernels that is only an approximation.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special
from scipy.linalg import lapack

from reservelib._checks import FloatArray, Map
from reservelib._numerics.bracket import NonNegativeMatrix
from reservelib._numerics.tilt import tilted
from reservelib._operator.cells.stencil import Stencil, slide

NEGLIGIBLE = 1e-15  # of a kernel's peak
_RUN = 128  # rows of a band that are worked out together


class CoarseGrid:
    """M = AB, where B is `gather`, A is `scatter`, and M reaches as far as `whole`."""

    def __init__(self, gather: Stencil, scatter: Stencil, whole: Stencil, step: int) -> None:
        self.gather, self.scatter, self.step, self.size = gather, scatter, step, whole.size
        self.first = -(-gather.first // step)
        self.count = (whole.size - 1 + gather.last) // step - self.first + 1
        self.below, self.above = -(-whole.last // step), -(whole.first // step)
        self.entries = self.count * (self.below + self.above + 1)
        self.work = self.count * (self.below + 1) * (self.above + 1)

    @classmethod
    def linear(cls, stencil: Stencil, step: int) -> "CoarseGrid":
        """Share each cell's larvae between the two nearest grid points."""
        shares = 1 - np.abs(np.arange(1 - step, step)) / step
        whole = Stencil(
            np.pad(stencil.masses, step - 1), stencil.first + 1 - step, stencil.size, False
        )
        return cls(Stencil(shares, 1 - step, stencil.size, False), stencil, whole, step)

    @classmethod
    def gaussian(cls, stencil: Stencil, mean: float, deviation: float, step: int) -> "CoarseGrid":
        """The relative error in each entry of M is 2 exp(−(π·deviation/step)² / 2)."""
        first = math.floor(min(mean / 2, 0) - 6 * deviation) - 1
        offsets = np.arange(first, math.ceil(max(mean / 2, 0) + 6 * deviation) + 2)
        z = np.abs(offsets - mean / 2) / deviation
        gather = step * np.exp(-(z**2)) / (deviation * math.sqrt(math.pi))
        scatter = (special.erfc(z - 0.5 / deviation) - special.erfc(z + 0.5 / deviation)) / 2
        halves = (Stencil(half, first, stencil.size, False) for half in (gather, scatter))
        return cls(next(halves), next(halves), stencil, step)

    @property
    def positions(self) -> np.ndarray:
        """The cell that each grid point stands in."""
        return (self.first + np.arange(self.count)) * self.step

    def inward(self, v: FloatArray) -> FloatArray:
        """B v."""
        return self._gathered(v, self.gather.masses[::-1, None])[..., 0]

    def outward(self, z: FloatArray) -> FloatArray:
        """A z."""
        scatter, step = self.scatter, self.step
        lags = np.arange(scatter.last // step, scatter.first // step - 1, -1)
        table = scatter.at(lags[:, None] * step + np.arange(step))
        blocks = slide(z, table, -self.first - lags[0], 1, -(-self.size // step))
        return blocks.reshape(*z.shape[:-1], -1)[..., : self.size]

    def band(self, weight: FloatArray, last: "BandSolver | None" = None) -> "Band":
        """B diag(weight) A. Rows are copied from `last` where its weight was the same."""
        lags = np.arange(self.below, -self.above - 1, -1) * self.step
        onward = self.scatter.at(lags - self.gather.offsets[::-1, None])
        table = self.gather.masses[::-1, None] * onward
        if self.step == 1:  # a point in every cell: the rows are cheap to make, and large to keep
            return Band(self._gathered(weight, table), self.below)
        # Newton's later steps change the weight in few places, so most rows can be kept. A run
        # of rows is always worked out whole, so the result does not depend on what came before.
        reach, rows = len(table), np.empty((self.count, table.shape[1]))
        for first in range(0, self.count, _RUN):
            run, count = slice(first, first + _RUN), min(_RUN, self.count - first)
            start = (self.first + first) * self.step - self.gather.last
            cells = slice(max(start, 0), start + (count - 1) * self.step + reach)
            if last and np.array_equal(weight[cells], last.weight[cells]):
                rows[run] = last.rows[run]
            else:
                rows[run] = slide(weight, table, start, self.step, count)
        return Band(rows, self.below)

    def _gathered(self, v: FloatArray, table: FloatArray) -> FloatArray:
        return slide(v, table, self.first * self.step - self.gather.last, self.step, self.count)


class BandSolver:
    """The inverse of shift − AB diag(weight)."""

    def __init__(
        self, grid: CoarseGrid, weight: FloatArray, shift: float, earlier: Map | None = None
    ) -> None:
        band = grid.band(weight, earlier if isinstance(earlier, BandSolver) else None)
        self.grid, self.weight, self.shift, self.solve = grid, weight, shift, band.solver(shift)
        self.rows = band.rows if grid.step > 1 else np.empty(0)

    def __call__(self, b: FloatArray) -> FloatArray:
        return (b + self.grid.outward(self.solve(self.grid.inward(self.weight * b)))) / self.shift


class Band(NonNegativeMatrix):
    """A matrix whose entry in row i and column i − below + k is `rows[i, k]`."""

    def __init__(self, rows: FloatArray, below: int) -> None:
        super().__init__(len(rows))
        self.rows, self.below, self.above = rows, below, rows.shape[1] - below - 1
        self.at_least = rows[:, below].max()

    def vector(self) -> FloatArray:
        return tilted(np.where(self.rows.any(axis=1), 1.0, 0.0), self.logs)

    def apply(self, v: FloatArray) -> FloatArray:
        return np.einsum("ik,ik->i", self.rows, self._neighbours(v, "constant"))

    def rescale(self, logs: FloatArray) -> None:
        super().rescale(logs)
        neighbours = self._neighbours(logs, "edge")
        for i in range(0, len(logs), 2000):
            some = slice(i, i + 2000)
            self.rows[some] *= np.exp(np.minimum(neighbours[some] - logs[some, None], 700))

    def solver(self, shift: float) -> Map:
        # LAPACK reads these rows as the columns of the transpose, which seldom needs swaps.
        packed = np.zeros((len(self.rows), self.rows.shape[1] + self.above))
        np.negative(self.rows, out=packed[:, self.above :])
        packed[:, self.above + self.below] += shift
        lu, swaps, singular = lapack.dgbtrf(packed.T, self.above, self.below, overwrite_ab=True)
        if singular:
            raise np.linalg.LinAlgError("Singular matrix")
        return lambda b: lapack.dgbtrs(lu, self.above, self.below, b, swaps, trans=1)[0]

    def _neighbours(self, v: FloatArray, beyond: str) -> FloatArray:
        padded = np.pad(v, (self.below, self.above), beyond)  # type: ignore[call-overload]
        return sliding_window_view(padded, self.rows.shape[1])
