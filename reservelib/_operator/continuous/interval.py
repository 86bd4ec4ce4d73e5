"""The operator on one continuous reserve, by Galerkin's method on equal polynomial panels.

A periodic network is one reserve with a wrapped kernel.
"""

from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.random import Generator

import reservelib._operator.continuous.panels as panels
from reservelib._checks import FloatArray, Map
from reservelib._habitats.continuous import Interval
from reservelib._numerics.eigenpair import dominant_eigenpair
from reservelib._numerics.linear import dense_solver
from reservelib._numerics.tilt import best_tilt, log_mgf, tilted
from reservelib._operator.base import Fates, Operator
from reservelib.kernels import Kernel
from reservelib.kernels._quadrature import NODES, SettlementDensity, gauss

LEVELS = 8  # level 0 is one coarse panel; level n has 2ⁿ⁻¹ fine ones


class IntervalOperator(Operator):
    """K on one reserve, or its transpose. `density` is the kernel, wrapped in a network."""

    habitat: Interval

    def __init__(
        self,
        kernel: Kernel,
        density: SettlementDensity,
        habitat: Interval,
        level: int,
        transposed: bool = False,
    ) -> None:
        self.kernel, self.density, self.habitat = kernel, density, habitat
        self.length, self.level, self.transposed = habitat._length, level, transposed
        self.panels: int = 2 ** max(level - 1, 0)
        self.nodes = 24 if level else 16
        self.step = self.length / self.panels
        self.positions, self.area = self._spread(*gauss(self.nodes))

    def _spread(self, points: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Repeat a rule for [0, 1] on every panel."""
        x = (np.arange(self.panels)[:, None] + points).ravel() * self.step - self.length / 2
        return x, np.concatenate([weights * self.step] * self.panels)

    @cached_property
    def _rule(self) -> tuple[FloatArray, FloatArray, np.ndarray]:
        """Every displacement that stays in the reserve: points, masses and whole panels moved."""
        reach = np.arange(0 if self.density._symmetric else -self.panels, self.panels + 1)
        u, masses, gap = self.density._rule_between(reach * self.step)
        return u, masses, reach[np.minimum(gap, len(reach) - 2)]

    @cached_property
    def _log_masses(self) -> FloatArray:
        with np.errstate(divide="ignore"):
            return np.log(self._rule[1])

    def log_mgf(self, tilt: float) -> float:
        """ln ∫ k(u) exp(tilt·u) du, over the displacements that stay in the reserve."""
        u, logs = self._rule[0], self._log_masses
        if self.density._symmetric:
            u, logs = np.concatenate([u, -u]), np.concatenate([logs, logs])
        return log_mgf(u, logs, tilt)

    def _blocks(self, tilt: float) -> FloatArray:
        """The part of `balanced` that links panels 1 − count, …, count − 1 apart."""
        u, masses, moved = self._rule
        count, nodes = self.panels, self.nodes
        signs = (-1.0) ** np.arange(2 * nodes)

        def moments(rate: float) -> FloatArray:
            weights = np.exp(self._log_masses + rate * u) if rate else masses
            total = np.zeros((2 * count, 2 * nodes))
            t = u / self.step - moved[:, None]
            np.add.at(total, moved + count, panels.moments(t, weights, nodes))
            return total

        spans = moments(tilt)
        if self.density._symmetric:
            spans += (moments(-tilt) if tilt else spans)[::-1] * signs
        # Panels d apart are linked by displacements of d to d + 1 panels, and of d − 1 to d.
        ahead = (spans[1:] @ panels.overlaps(nodes)).reshape(-1, nodes, nodes)
        behind = ((spans[:-1] * signs) @ panels.overlaps(nodes)).reshape(-1, nodes, nodes)
        return ahead + behind.transpose(0, 2, 1)

    def balanced(self, tilt: float = 0.0) -> FloatArray:
        """The matrix of the kernel k(u) exp(tilt·u), which has K's eigenvalues, in unit vectors."""
        blocks, count = self._blocks(tilt), self.panels
        if count == 1:
            return blocks[0].T if self.transposed else blocks[0]
        apart = np.subtract.outer(np.arange(count), np.arange(count)) + count - 1
        matrix = blocks[apart].transpose(0, 2, 1, 3).reshape(self.size, self.size)
        return matrix.T if self.transposed else matrix

    @cached_property
    def _matrix(self) -> FloatArray:
        root = np.sqrt(self.area)
        return self.balanced() * root / root[:, None]

    @cached_property
    def _tilt(self) -> float:
        """The tilt that cancels the drift."""
        if self.density._symmetric:
            return 0.0
        return best_tilt(self.log_mgf, 1 / self.length)[0]

    def matrix(self) -> FloatArray:
        return self._matrix

    def apply(self, v: FloatArray) -> FloatArray:
        if self.level < LEVELS:
            return v @ self._matrix.T
        # A long simulation has too many panels to write K out, and never needs its transpose.
        given, count = v.reshape(*v.shape[:-1], self.panels, self.nodes), self.panels
        settled = np.zeros_like(given)
        for apart, block in self._diagonals:
            to, source = slice(max(apart, 0), count + apart), slice(max(-apart, 0), count - apart)
            settled[..., to, :] += given[..., source, :] @ block
        return settled.reshape(v.shape)

    @cached_property
    def _diagonals(self) -> list[tuple[int, FloatArray]]:
        root = np.sqrt(self.area[: self.nodes])
        blocks = enumerate(self._blocks(0.0) * root / root[:, None], 1 - self.panels)
        return [(apart, block.T) for apart, block in blocks if np.abs(block).max() > 1e-40]

    def transpose(self) -> "IntervalOperator":
        if self.density._symmetric:
            return self
        return IntervalOperator(
            self.kernel, self.density, self.habitat, self.level, not self.transposed
        )

    def solver(self, slope: FloatArray, shift: float = 1.0, earlier: Map | None = None) -> Map:
        return dense_solver(self._matrix * slope, shift)

    def eigenvalue(self) -> float:
        (u, masses, _), symmetric = self._rule, self.density._symmetric
        if not symmetric and not (masses[u < 0].any() and masses[u > 0].any()):
            return 0.0  # larvae move only one way, so every lineage drifts out
        found = dominant_eigenpair(self.balanced(self._tilt), vector=False, symmetric=symmetric)
        return min(found[0], 1.0)

    def mode(self) -> FloatArray:
        vector = dominant_eigenpair(self.balanced(self._tilt))[1] / np.sqrt(self.area)
        exponents = (self._tilt if self.transposed else -self._tilt) * self.positions
        return tilted(np.maximum(vector * np.sign(vector.sum()), 0), exponents)

    def fates(self) -> Fates:
        return partial(_fates, self.kernel, self.habitat)

    def profile(self, values: FloatArray, anywhere: Map) -> tuple[FloatArray, Map]:
        return anywhere(self.habitat._x), anywhere

    def sampling(self) -> tuple[FloatArray, Map]:
        """Sampling at the nodes would misplace a jump, so the panels are fitted to many points."""
        points, weights = gauss(4)
        pieces = max(8192 // self.panels, 128)
        points = ((np.arange(pieces)[:, None] + points) / pieces).ravel()
        weights = np.tile(weights / pieces, pieces)
        fit = weights[:, None] * panels.cardinal(points, self.nodes) / gauss(self.nodes)[1]
        return self._spread(points, weights)[0], partial(_by_panel, fit)

    def _local(self, x: FloatArray) -> tuple[np.ndarray, FloatArray]:
        """The panel that holds each x, and how far along it x is."""
        along = x / self.step + self.panels / 2
        panel = np.clip(np.floor(along), 0, self.panels - 1).astype(np.intp)
        return panel, np.clip(along - panel, 0, 1)

    def interpolate(self, v: FloatArray, where: Any, name: str = "positions") -> FloatArray:
        x = self.habitat._locate(name, where)
        panel, t = self._local(x)
        values = v.reshape(*v.shape[:-1], self.panels, self.nodes)[..., panel, :]
        inside = np.abs(x) <= self.length / 2 * (1 + 1e-12)
        return (values * panels.cardinal(t, self.nodes)).sum(axis=-1) * inside

    def supply(self, where: Any, name: str = "positions") -> FloatArray:
        if where is None:
            raise ValueError(f"{name} is needed on {self.habitat!r}: give a number or an array.")
        x = self.habitat._locate(name, where) * (-1 if self.transposed else 1)
        return self.density._mass(x - self.length / 2, x + self.length / 2)

    def rung(self, order: int) -> float:
        if order != 2:
            return min(super().rung(order), 1.0)
        # Ŝ needs only s and u, which are known exactly and bend only at a knot from either end.
        half, (points, weights) = self.length / 2, gauss(NODES)
        bends = np.clip(np.add.outer([-half, half], self.density._knots), -half, half)
        cuts = np.unique(np.concatenate([bends.ravel(), -bends.ravel(), [-half, half]]))
        x = cuts[:-1, None] + np.diff(cuts)[:, None] * points
        supply = self.density._mass(x - half, x + half)
        weighted = supply * np.diff(cuts)[:, None] * weights
        total = weighted.sum()
        return min(float((weighted * supply[::-1, ::-1]).sum() / total), 1.0) if total else 0.0

    def apply_at(self, v: FloatArray, where: Any, name: str = "positions") -> FloatArray:
        x = self.habitat._locate(name, where)
        if self.transposed:  # the transpose is the mirror image
            x, v = -x, v[..., ::-1]
        batch = 1 + 100_000 // (self.panels + len(self.density._knots))
        parts = [v @ self._rows(x[i : i + batch]).T for i in range(0, len(x), batch)]
        return np.concatenate(parts, axis=-1) if parts else v[..., :0]

    def _rows(self, x: FloatArray) -> FloatArray:
        """The weights that give ∫ k(x − y) v(y) dy from v, a row for each x."""
        # A panel's weights depend only on how far past its start x is. Evenly spaced positions
        # repeat those gaps, and adding 1024 rounds away the last bits in which they would differ.
        along = (x / self.step + self.panels / 2 + 1024) - 1024
        gaps, gap_of = np.unique(along[:, None] - np.arange(self.panels), return_inverse=True)
        low, high = (gaps[:, None] - 1) * self.step, gaps[:, None] * self.step
        cuts = np.hstack([low, np.clip(self.density._knots, low, high), high])
        row, piece = np.nonzero(np.diff(cuts) > 0)
        # Most pieces run from knot to knot, and are the same for every gap.
        ends, which = np.unique(cuts[row, piece] + 1j * cuts[row, piece + 1], return_inverse=True)
        u, masses = (part[which] for part in self.density._rule(ends.real, ends.imag))
        t = np.clip(gaps[row, None] - u / self.step, 0, 1)
        rows = np.zeros((len(gaps), self.nodes))
        np.add.at(rows, row, panels.integrals(t, masses, self.nodes))
        return rows[gap_of].reshape(len(x), self.size)


def _by_panel(fit: FloatArray, samples: FloatArray) -> FloatArray:
    stack = samples.shape[:-1]
    return (samples.reshape(*stack, -1, len(fit)) @ fit).reshape(*stack, -1)


def _fates(kernel: Kernel, habitat: Interval, places: np.ndarray, rng: Generator) -> Any:
    x = kernel._sample(len(places), rng)
    x += places
    if period := habitat._period:
        x -= period * np.rint(x / period)
    return x, np.abs(x) <= habitat._length / 2
