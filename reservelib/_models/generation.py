"""One generation of the full, nonlinear model: growth, then dispersal.

A state has the shape (stages, places). A population without stages has one.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigs, splu

from .._checks import FloatArray
from .._life_cycle import LifeCycle
from .._operator import Dispersal, Habitat, dispersal_operator
from ..growth import GrowthMap
from .rates import low_density_rates


class Generation:
    """The map from one year's densities to the next, at one resolution."""

    def __init__(self, kernel: Dispersal, habitat: Habitat, growth: Any, level: int) -> None:
        rates = low_density_rates(kernel, growth)
        self.growth = growth
        self.operators = [dispersal_operator(way, habitat, level) for way in rates.kernels]
        self.grid = self.operators[0]
        self.shape = (len(rates.resident), self.grid.size)
        # One table of rates for each way of travelling, and a last one for staying put.
        self._tables = np.array([*rates.moving, rates.resident])
        self._home = self.grid.measure > 0

    def release(self, state: FloatArray) -> FloatArray:
        """What growth hands to each way of travelling, with shape (ways + 1, stages, places)."""
        if isinstance(self.growth, GrowthMap):
            return np.array([self.growth._value(state), np.zeros_like(state)])
        if isinstance(self.growth, LifeCycle):
            flows = self.growth._rates_at(state) * state
            return np.einsum("wij,ijx->wix", self._tables > 0, flows)
        return self._tables @ state

    def settle(self, released: FloatArray) -> FloatArray:
        """Disperse what was released. Residents survive only in protected habitat."""
        arrivals = (each.apply(part) for each, part in zip(self.operators, released, strict=False))
        return sum(arrivals, released[-1] * self._home)

    def arrivals_at(self, released: FloatArray, where: Any) -> FloatArray:
        """The travellers that settle at any positions."""
        pairs = zip(self.operators, released, strict=False)
        return np.maximum(sum(operator.apply_at(part, where) for operator, part in pairs), 0)

    def protected_at(self, where: Any) -> np.ndarray:
        """Whether residents survive at each of some positions."""
        return self.grid.interpolate(self._home.astype(float), where) > 0

    def steady_at(self, state: FloatArray, where: Any) -> FloatArray:
        """A steady state at any positions: each balances its own residents against arrivals."""
        if not state.any():
            return self.grid.interpolate(state, where)
        arrivals = self.arrivals_at(self.release(state), where)
        if not self._tables[-1].any():
            return arrivals
        home = self.protected_at(where)
        local = np.maximum(self.grid.interpolate(state, where), 0)
        for _ in range(3):  # Newton steps, from a start that is already right to several digits
            error = arrivals + self.release(local)[-1] * home - local
            slopes = np.eye(len(local)) - (self._slopes(local)[-1] * home).transpose(2, 0, 1)
            local = np.maximum(local + np.linalg.solve(slopes, error.T[..., None])[..., 0].T, 0)
        return local

    def _slopes(self, state: FloatArray) -> FloatArray:
        """The derivative of `release` at each place, with shape (ways + 1, to, from, places)."""
        if isinstance(self.growth, GrowthMap):
            return np.array([self.growth._slope(state), np.zeros_like(state)])[:, None]
        # Forward differences, since a reader's function may not take negative densities.
        # They only steer Newton's method and judge stability, so six figures are plenty.
        now, step = self.release(state), 1e-6 * (state.max(initial=0) or 1)
        nudged = [self.release(state + step * stage[:, None]) for stage in np.eye(len(state))]
        return (np.stack(nudged, axis=2) - now[:, :, None]) / step

    def solve(self, state: FloatArray, shift: float, b: FloatArray) -> FloatArray:
        """Solve (shift − J) x = b, where J is the derivative of the map at `state`."""
        slopes = self._slopes(state)
        if isinstance(self.growth, GrowthMap):
            return self.grid.solver(slopes[0, 0, 0], shift)(b[0])[None]
        size, everywhere = self.grid.size, np.arange(state.size)
        entries = [(np.full(state.size, shift), everywhere, everywhere)]
        for way, i, j in np.argwhere(slopes.any(axis=-1)):
            moves = self._matrices[way]
            values = -moves.data * slopes[way, i, j, moves.col]
            entries.append((values, i * size + moves.row, j * size + moves.col))
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        system = sparse.csc_array((values, (rows, columns)))
        return splu(system).solve(b.ravel()).reshape(self.shape)

    @cached_property
    def _matrices(self) -> list[sparse.coo_array]:
        """Each way of travelling written out, and then staying put."""
        staying = sparse.diags_array(self._home.astype(float))
        return [*(sparse.coo_array(each.matrix()) for each in self.operators), staying.tocoo()]

    def multiplier(self, state: FloatArray) -> float:
        """The factor by which the worst small disturbance of `state` grows each generation."""
        slopes = self._slopes(state)

        def disturb(flat: FloatArray) -> FloatArray:
            return self.settle(np.einsum("wijx,jx->wix", slopes, flat.reshape(self.shape))).ravel()

        if state.size <= 1000:
            values = np.linalg.eigvals(np.array([disturb(unit) for unit in np.eye(state.size)]))
        else:
            jacobian = LinearOperator((state.size, state.size), disturb, dtype=float)
            start = np.linspace(1, 2, state.size)
            values = eigs(jacobian, k=2, v0=start, ncv=30, tol=1e-4, return_eigenvectors=False)
        return float(np.abs(values).max())
