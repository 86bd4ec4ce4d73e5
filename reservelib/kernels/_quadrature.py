"""Integrals against a density that has kinks, edges or an infinite peak.

The line is cut at *knots* into pieces on which the density is as good as a polynomial.
Gauss's rule is then exact on each piece, to rounding.
"""

from abc import ABC, abstractmethod
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from reservelib._checks import FloatArray
from reservelib._errors import ConvergenceError

NODES = 32
_NARROWEST = 1e-10  # of the density's scale: halving stops here, at a jump or an infinite peak
_MOST_KNOTS = 20_000


@cache
def gauss(nodes: int) -> tuple[FloatArray, FloatArray]:
    """Gauss–Legendre points and weights on [0, 1]."""
    points, weights = legendre.leggauss(nodes)
    return (points + 1) / 2, weights / 2


@cache
def _roughness() -> np.ndarray:
    """Takes a piece's Gauss masses to two high Legendre coefficients, which smoothness kills."""
    return legendre.legvander(2 * gauss(NODES)[0] - 1, 21)[:, 20:]


class SettlementDensity(ABC):
    """A density on the line, with what the operator needs in order to integrate against it."""

    _symmetric = False

    @property
    @abstractmethod
    def _scale(self) -> float:
        """A typical width."""

    @abstractmethod
    def _pdf(self, x: FloatArray) -> FloatArray:
        """The density."""

    @abstractmethod
    def _mass(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """The integral from `low` to `high`, accurate even far out in a tail."""

    @property
    def _centre(self) -> float:
        return 0.0

    @property
    def _breaks(self) -> FloatArray:
        """Points at which the density is known not to be smooth, or may not be."""
        return np.array([self._centre])

    @cached_property
    def _knots(self) -> FloatArray:
        """Start from pieces that widen away from the centre, and halve each until it is smooth."""
        reach = self._scale * 4.0 ** np.arange(28)
        start = [self._breaks, np.array([self._centre])]
        for side in (-1, 1):
            matters = np.flatnonzero(self._pdf(self._centre + side * reach) * reach > 1e-18)
            start.append(self._centre + side * reach[: matters.max(initial=0) + 2])
        found = [np.unique(np.concatenate(start))]
        low, high = found[0][:-1], found[0][1:]
        while low.size:
            masses = self._rule(low, high)[1]
            rough = np.abs(masses @ _roughness()).sum(axis=1) > 1e-13
            # A narrow peak can hide between the nodes, but not from the distribution function.
            rough |= np.abs(masses.sum(axis=1) - self._mass(low, high)) > 1e-7
            rough &= high - low > _NARROWEST * self._scale
            middle = (low[rough] + high[rough]) / 2
            found.append(middle)
            low, high = np.concatenate([low[rough], middle]), np.concatenate([middle, high[rough]])
            if sum(map(len, found)) > _MOST_KNOTS or len(found) > 200:
                raise ConvergenceError(
                    f"The kernel {self!r} is too rough to integrate, or its pdf and cdf disagree. "
                    "Smooth it, or use it on a Coast, which needs only the cdf."
                )
        return np.unique(np.concatenate(found))

    def _rule(self, low: FloatArray, high: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Points and masses, a row for each piece [low, high]. No piece may straddle a knot."""
        points, weights = gauss(NODES)
        width = (high - low)[:, None]
        x = low[:, None] + width * points
        sliver = high - low <= _NARROWEST * self._scale
        if not sliver.any():
            return x, self._pdf(x) * width * weights
        masses = np.empty_like(x)
        masses[~sliver] = self._pdf(x[~sliver]) * width[~sliver] * weights
        masses[sliver] = self._mass(low[sliver], high[sliver])[:, None] * weights
        return x, masses

    def _rule_between(self, edges: FloatArray) -> tuple[FloatArray, FloatArray, np.ndarray]:
        """A rule from the first edge to the last, and which gap between edges each row is in."""
        knots = self._knots
        cuts = np.sort(np.concatenate([edges, knots[(knots > edges[0]) & (knots < edges[-1])]]))
        x, masses = self._rule(cuts[:-1], cuts[1:])
        return x, masses, np.searchsorted(edges, cuts[:-1], side="right") - 1
