"""The operator on the cells of a coast, or on sites: K = M diag(w).

M is a `Transport`, stored in whichever way suits the kernel or the connectivity matrix.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from .._checks import ConvergenceError, FloatArray
from .._connectivity import Connectivity
from .._habitats import Coast
from .._sites import Sites
from ..kernels import AsymmetricLaplace, Gaussian, Kernel, Laplace
from ..kernels._base import Shifted
from .base import Operator
from .convolution import Convolution
from .exponential import Exponential
from .links import Links
from .stencil import Stencil
from .transport import Map, Transport
from .wrapped import Wrapped


def cell_operator(
    dispersal: Kernel | Connectivity, habitat: Coast | Sites, weight: FloatArray | None = None
) -> "CellOperator":
    """K = M diag(weight). By default the weight is the protected habitat, hρ."""
    if weight is None:
        weight = habitat.habitat * habitat.reserve
    if isinstance(dispersal, Connectivity):
        return CellOperator(Links(dispersal._among(habitat)), habitat, weight)
    if not isinstance(habitat, Coast):
        raise TypeError(
            "Sites have no positions, so a kernel cannot link them. "
            "Use a Connectivity with Sites, or a kernel with a Coast."
        )
    build = _remembered if len(habitat) <= 20_000 else _transport
    transport = build(dispersal, len(habitat), habitat.cell_size, habitat.periodic)
    return CellOperator(transport, habitat, weight)


def _transport(kernel: Kernel, size: int, cell: float, periodic: bool) -> Transport:
    if isinstance(kernel, Laplace):
        return Exponential(kernel._scale / cell, kernel._scale / cell, size, periodic)
    if isinstance(kernel, AsymmetricLaplace):
        return Exponential(kernel._reaches[0] / cell, kernel._reaches[1] / cell, size, periodic)
    steps = np.arange(size) - (size - 1) // 2 if periodic else np.arange(1 - size, size)
    source = Wrapped(kernel, size * cell) if periodic else kernel
    with np.errstate(over="ignore"):
        masses = source._mass((steps - 0.5) * cell, (steps + 0.5) * cell)
    if periodic:
        masses = masses[(np.arange(1 - size, size) - steps[0]) % size]
    normal = None
    if isinstance(kernel.kernel if isinstance(kernel, Shifted) else kernel, Gaussian):
        mean, deviation = kernel._centre / cell, kernel._scale * math.sqrt(math.pi / 2) / cell
        # Relays cover the kernel's whole reach, so they suit only one that fits the coast.
        if deviation <= min(size / 4, 20_000) and abs(mean) <= min(size / 4, 20 * deviation):
            normal = mean, deviation
    return Convolution(Stencil.of(masses, size, periodic), kernel._symmetric, normal)


_remembered = lru_cache(maxsize=16)(_transport)


class CellOperator(Operator):
    """M, which moves larvae, and the weight w of each cell."""

    def __init__(self, transport: Transport, habitat: Coast | Sites, weight: FloatArray) -> None:
        self.transport, self.habitat = transport, habitat
        self.weight = np.array(weight, dtype=float)
        if (
            self.weight.shape != (transport.size,)
            or not 0 <= self.weight.min() <= self.weight.max() < np.inf
        ):
            raise ValueError("weight must be one finite number of at least 0 for each cell.")
        if isinstance(habitat, Coast):
            self.measure, self.positions = self.weight * habitat.cell_size, habitat.positions
        else:
            self.measure, self.positions = self.weight, np.arange(len(habitat), dtype=float)
        self._found: tuple[float, FloatArray] | None = None

    def reweighted(self, weight: FloatArray) -> "CellOperator":
        """The same M, and all that is known about it, with another weight."""
        return CellOperator(self.transport, self.habitat, weight)

    def apply(self, v: FloatArray) -> FloatArray:
        released = v * self.weight
        return self.transport.apply(released) if released.size else released

    def transpose(self) -> "CellOperator":
        other = self.transport.transposed
        return self if other is self.transport else CellOperator(other, self.habitat, self.weight)

    def solver(self, slope: FloatArray, shift: float = 1.0) -> Map:
        solve = self.transport.solver(slope * self.weight, shift)
        return lambda b: solve(b) if b.ndim == 1 else np.apply_along_axis(solve, -1, b)

    def eigenvalue(self, start: FloatArray | None = None) -> float:
        """λ, to about ten figures. `start` is a guess at the mode, such as a similar plan's."""
        if self._found is None:
            if start is not None and not start.min() > 1e-100 * start.max() > 0:
                start = None
            self._found = self._dominant(start, polish=False)
        return self._found[0]

    def mode(self, start: FloatArray | None = None) -> FloatArray:
        value = self.eigenvalue(start)
        assert self._found is not None
        if value == 0:  # then so is K x, for an x that marks the cells whose larvae are all lost
            return (self.weight * self.transport.transposed.apply(np.ones(self.size)) == 0) * 1.0
        x, error = self._settled(self._found[1], value)
        if np.abs(error).max() > 1e-9 * value and not isinstance(self.transport, Links):
            x, error = self._settled(self._dominant(None, polish=True)[1], value)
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

    def _dominant(self, start: FloatArray | None, polish: bool) -> tuple[float, FloatArray]:
        most = self.weight.max()
        if most == 0:
            return 0.0, self.weight
        value, vector = self.transport.dominant(self.weight / most, start, polish)
        return float(value * most), vector

    def _settled(self, x: FloatArray, value: float) -> tuple[FloatArray, FloatArray]:
        """K x with a peak of 1, which fills in the cells of no weight, and its residual."""
        x = self.apply(x / x.max())
        x /= x.max()
        return x, self.apply(x) - value * x
