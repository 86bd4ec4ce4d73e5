"""A kernel summed over its periodic images: Σₙ k(x + nP).

The few images that hold a kink or a peak are added as they are. The rest add up to a smooth
function, kept as one polynomial. Fat tails need thousands of images, so long smooth runs of
them are summed by the Euler–Maclaurin formula, from the kernel's distribution function.
"""

from functools import cached_property

import numpy as np
from numpy.polynomial import Chebyshev

from reservelib._checks import FloatArray
from reservelib.kernels import Kernel
from reservelib.kernels._quadrature import SettlementDensity

_MARGIN = 24  # images between anything rough and the start of an Euler–Maclaurin run


class Wrapped(SettlementDensity):
    """The density of settling at x, or at any whole number of periods from x."""

    def __init__(self, kernel: Kernel, period: float) -> None:
        self.kernel, self.period = kernel, period
        self._symmetric = kernel._symmetric
        self._rough = self._images_near(narrower_than=1, margin=1)
        self._smooth = Chebyshev.interpolate(self._smooth_sum, 32, [-period / 2, period / 2])
        self._smooth_integral = self._smooth.integ()

    @property
    def _scale(self) -> float:
        return self.kernel._scale

    def _images_near(self, narrower_than: float, margin: int) -> FloatArray:
        """The images close to a break, or to a piece narrower than so many periods."""
        knots = self.kernel._knots / self.period
        narrow = np.diff(knots) < narrower_than
        marks = [self.kernel._breaks / self.period, knots[:-1][narrow], knots[1:][narrow]]
        nearest = np.unique(np.round(np.concatenate([*marks, [self.kernel._centre / self.period]])))
        return np.unique(nearest[:, None] + np.arange(-margin, margin + 1))

    def _smooth_sum(self, x: FloatArray) -> FloatArray:
        kernel, period = self.kernel, self.period
        near = self._images_near(narrower_than=_MARGIN, margin=_MARGIN)
        total = kernel._pdf(x + period * np.setdiff1d(near, self._rough)[:, None]).sum(axis=0)
        gaps = np.flatnonzero(np.diff(near) > 1)
        starts, ends = near[[*gaps, -1], None] + 0.5, near[[0, *(gaps + 1)], None] - 0.5
        low = x + period * np.vstack([[[-np.inf]], starts])
        high = x + period * np.vstack([ends, [[np.inf]]])
        total += kernel._mass(low, high).sum(axis=0) / period
        for sign, joins in ((1, starts), (-1, ends)):
            a, b, c, d = (kernel._pdf(x + period * (joins + n)) for n in (-1.5, -0.5, 0.5, 1.5))
            total += sign * ((c - b) / 24 - 17 / 5760 * (d - 3 * c + 3 * b - a)).sum(axis=0)
        return total

    @cached_property
    def _knots(self) -> FloatArray:
        """The kernel's knots, folded into the two periods that an operator on one can reach."""
        knots = self.kernel._knots
        images = np.round(knots / self.period)
        folded = (knots - images * self.period)[np.isin(images, self._rough)]
        folded = np.append(folded, self.period / 2)
        return np.unique(folded + self.period * np.array([[-1.0], [0.0], [1.0]]))

    def _pdf(self, x: FloatArray) -> FloatArray:
        x = x - self.period * np.round(x / self.period)
        total = np.maximum(self._smooth(x), 0)
        for image in self._rough:
            total += self.kernel._pdf(x + image * self.period)
        return total

    def _mass(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """The integral over intervals that are at most one period long."""
        half = self.period / 2
        shift = self.period * np.floor(low / self.period + 0.5)
        low, high = np.broadcast_arrays(low - shift, high - shift)
        total = self._mass_within(low, np.minimum(high, half))
        over = high > half
        total[over] += self._mass_within(np.full(over.sum(), -half), high[over] - self.period)
        return total

    def _mass_within(self, low: FloatArray, high: FloatArray) -> FloatArray:
        total = np.maximum(self._smooth_integral(high) - self._smooth_integral(low), 0)
        for image in self._rough:
            total += self.kernel._mass(low + image * self.period, high + image * self.period)
        return total
