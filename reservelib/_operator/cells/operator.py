"""The operator on the cells of a coast, or on sites: K = M diag(w).

M is a `Transport`, stored in whichever way suits the kernel or the connectivity matrix.
"""

import copy
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from scipy import sparse

from reservelib._checks import FloatArray, Map
from reservelib._errors import ConvergenceError
from reservelib._habitats import Cells, Sites
from reservelib._operator.base import Fates, Operator
from reservelib._operator.cells.links import Links
from reservelib._operator.cells.transport import Transport


class CellOperator(Operator):
    """M, which moves larvae, and the weight w of each cell: by default its protected habitat."""

    habitat: Cells

    def __init__(self, transport: Transport, habitat: Cells) -> None:
        self.transport, self.habitat = transport, habitat
        self.weight = habitat._protected
        self._found: tuple[float, FloatArray] | None = None

    @property
    def size(self) -> int:
        return self.transport.size

    @property
    def area(self) -> FloatArray:  # type: ignore[override]
        return self.weight * self.habitat._cell_area

    @property
    def positions(self) -> FloatArray:  # type: ignore[override]
        return self.habitat._x

    @property
    def effort(self) -> int:
        """The work of one product with K, in cells' worth."""
        return self.size

    @property
    def solves_slowly(self) -> bool:
        """Whether one linear solve costs as much as hundreds of products."""
        return self.size > 500

    def reweighted(self, weight: FloatArray) -> Self:
        """The same M, and all that is known about it, with another weight."""
        other = copy.copy(self)
        other.weight, other._found = np.array(weight, dtype=float), None
        return other

    def unweighted(self) -> "CellOperator":
        """M itself, as the kernel or the connectivity matrix gives it."""
        return self.reweighted(np.ones(self.size))

    def within(self, cells: np.ndarray) -> "CellOperator":
        """K among these cells alone. It serves for eigenvalues and equilibria, not for labels."""
        links = Links(self.transport.matrix()[cells][:, cells])
        return CellOperator(links, Sites(np.ones(len(cells)), 1)).reweighted(self.weight[cells])

    def kept_at_home(self) -> FloatArray:
        """`within`, for each cell by itself: the diagonal of K."""
        return self.transport.matrix().diagonal() * self.weight

    def apply(self, v: FloatArray) -> FloatArray:
        released = v * self.weight
        return self.transport.apply(released) if released.size else released

    def transpose(self) -> Self:
        if self.transport.transposed is self.transport:
            return self
        other = copy.copy(self)
        other.transport, other._found = self.transport.transposed, None
        return other

    def solver(self, slope: FloatArray, shift: float = 1.0, earlier: Map | None = None) -> Map:
        return self.transport.solver(slope * self.weight, shift, earlier)

    def eigenvalue(self) -> float:
        """λ, to about ten figures."""
        self._found = self._found or self._dominant(polish=False)
        return self._found[0]

    def mode(self) -> FloatArray:
        value = self.eigenvalue()
        assert self._found is not None
        if value == 0:  # then so is K x, for an x that marks the cells whose larvae are all lost
            return (self.weight * self.transport.transposed.apply(np.ones(self.size)) == 0) * 1.0
        x, error = self._settled(self._found[1], value)
        if np.abs(error).max() > 1e-9 * value and self.transport.polishes:
            x, error = self._settled(self._dominant(polish=True)[1], value)
        solve = None
        for _ in range(30):
            if np.abs(error).max() <= 1e-9 * value:
                return x
            # Inverse iteration, written as a correction so that the solution is not huge.
            solve = solve or self.transport.solver(self.weight, value * (1 + 1e-8))
            x = x + solve(error)
            if not np.isfinite(x).all():
                break
            x, error = self._settled(np.maximum(x, 0), value)
        raise ConvergenceError(
            f"The dominant eigenvalue is {value:.10g}, but its mode could not be found. "
            "That can happen when equal reserves feed one another in one direction only."
        )

    def matrix(self) -> Any:
        transport = self.transport.matrix()
        if sparse.issparse(transport):
            return transport @ sparse.diags_array(self.weight)
        return transport * self.weight

    def interpolate(self, v: FloatArray, where: Any, name: str = "positions") -> FloatArray:
        return v[..., self.habitat._locate(name, where)]

    def supply(self, where: Any, name: str = "positions") -> FloatArray:
        return self.apply(np.ones(self.size)) if where is None else super().supply(where, name)

    def profile(self, values: FloatArray, anywhere: Map) -> tuple[FloatArray, Map]:
        return values, partial(self.interpolate, values)

    def average(self, v: FloatArray) -> FloatArray:
        return v.mean(axis=-1)

    def fates(self) -> Fates:
        """The links' chances lie end to end, source by source, and a uniform number picks one."""
        by_source = sparse.csc_array(self.transport.matrix())
        ends = np.cumsum(by_source.data * self.weight[by_source.indices])
        starts = np.append(0, ends)[by_source.indptr]
        return partial(_along_links, starts, ends, np.append(by_source.indices, 0))

    def _dominant(self, polish: bool) -> tuple[float, FloatArray]:
        most = self.weight.max()
        if most == 0:
            return 0.0, self.weight
        value, vector = self.transport.dominant(self.weight / most, polish)
        return float(value * most), vector

    def _settled(self, x: FloatArray, value: float) -> tuple[FloatArray, FloatArray]:
        """K x with a peak of 1, which fills in the cells of no weight, and its residual."""
        x = self.apply(x / x.max())
        x /= x.max()
        return x, self.apply(x) - value * x


def _along_links(
    starts: FloatArray, ends: FloatArray, to: np.ndarray, places: np.ndarray, rng: Generator
) -> tuple[np.ndarray, np.ndarray]:
    dart = starts[places] + rng.random(len(places))
    return to[np.searchsorted(ends, dart, side="right")], dart < starts[places + 1]
