"""Kernels for larvae that drift in a current and settle at a constant rate."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from reservelib import _checks
from reservelib._checks import FloatArray

from . import _flight
from ._base import Kernel


@dataclass(frozen=True)
class AsymmetricLaplace(Kernel):
    """Larvae drift, diffuse and settle at a constant rate (chapter 5).

    Parameters
    ----------
    velocity
        v, in length per time. Positive is downstream.
    diffusion
        D, in length² per time.
    settling_rate
        α, per time. With no current the mean distance is √(D/α).

    Examples
    --------
    >>> round(AsymmetricLaplace(velocity=1, diffusion=1, settling_rate=1).cdf(0), 3)
    0.276
    """

    velocity: float
    diffusion: float
    settling_rate: float

    def __post_init__(self) -> None:
        diffusion = _checks.positive("diffusion", self.diffusion)
        rate = _checks.positive("settling_rate", self.settling_rate)
        fastest = 1e4 * math.sqrt(diffusion * rate)
        velocity = _checks.between("velocity", self.velocity, -fastest, fastest)
        _checks.store(self, velocity=velocity, diffusion=diffusion, settling_rate=rate)
        _checks.store(self, _symmetric=velocity == 0)

    @property
    def _reaches(self) -> tuple[float, float]:
        """The mean distances of the larvae that end up upstream, and downstream."""
        drift, still = self.velocity / self.settling_rate, self.diffusion / self.settling_rate
        far = abs(drift) / 2 + math.hypot(drift / 2, math.sqrt(still))
        return (still / far, far) if drift >= 0 else (far, still / far)

    @property
    def _scale(self) -> float:
        return sum(self._reaches) / 2

    @property
    def _mgf_limits(self) -> tuple[float, float]:
        return -1 / self._reaches[0], 1 / self._reaches[1]

    def _pdf(self, x: FloatArray) -> FloatArray:
        up, down = self._reaches
        return np.exp(np.minimum(x / up, -x / down)) / (up + down)

    def _cdf(self, x: FloatArray) -> FloatArray:
        up, down = self._reaches
        return np.where(x < 0, up * self._pdf(x), 1 - down * self._pdf(x))

    def _sf(self, x: FloatArray) -> FloatArray:
        up, down = self._reaches
        return np.where(x < 0, 1 - up * self._pdf(x), down * self._pdf(x))

    def _sample(self, size: int, rng: Generator) -> FloatArray:
        up, down = self._reaches
        return rng.exponential(down, size) - rng.exponential(up, size)

    def _finite_log_mgf(self, s: float) -> float:
        up, down = self._reaches
        return -math.log(max((1 + s * up) * (1 - s * down), 1e-300))


@dataclass(frozen=True)
class AsymmetricFatTailed(Kernel):
    """A Cauchy flight that drifts, and ends at a constant rate (chapter 5).

    Parameters
    ----------
    velocity
        v, in length per time. Positive is downstream.
    spread
        How fast the flight's Cauchy scale grows, in length per time.
    settling_rate
        α, per time. With no current this is `FatTailed(spread / settling_rate)`.

    Examples
    --------
    >>> round(AsymmetricFatTailed(velocity=1, spread=1, settling_rate=1).cdf(0), 3)
    0.25
    """

    velocity: float
    spread: float
    settling_rate: float

    def __post_init__(self) -> None:
        spread = _checks.positive("spread", self.spread)
        rate = _checks.positive("settling_rate", self.settling_rate)
        velocity = _checks.between("velocity", self.velocity, -1e4 * spread, 1e4 * spread)
        _checks.store(self, velocity=velocity, spread=spread, settling_rate=rate)
        _checks.store(self, _symmetric=velocity == 0)

    @property
    def _motion(self) -> complex:
        return complex(self.velocity, self.spread) / self.settling_rate

    @property
    def _scale(self) -> float:
        return abs(self._motion)

    def _pdf(self, x: FloatArray) -> FloatArray:
        return _flight.density(x, self._motion)

    def _cdf(self, x: FloatArray) -> FloatArray:
        tail = _flight.beyond(x, self._motion)
        return np.where(x < 0, tail, 1 - tail)

    def _sf(self, x: FloatArray) -> FloatArray:
        tail = _flight.beyond(x, self._motion)
        return np.where(x < 0, 1 - tail, tail)

    def _sample(self, size: int, rng: Generator) -> FloatArray:
        return _flight.draw(size, self._motion, rng)
