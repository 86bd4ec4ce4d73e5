"""A Cauchy flight with drift, stopped at an exponential time: both fat-tailed kernels.

With c = (velocity + i·spread) / settling rate and z = −x/c, everything is the imaginary part
of exp(z) E₁(z), where E₁ is the exponential integral.
"""

import math

import numpy as np
from scipy.special import exp1

from reservelib._checks import FloatArray

_SERIES = [(-1.0) ** n * math.factorial(n) for n in range(30, 0, -1)] + [0.0, 0.0]


def _parts(x: FloatArray, c: complex) -> tuple[np.ndarray, np.ndarray]:
    """Split exp(z) E₁(z) into 1/z and the rest far out, where the two would cancel."""
    z = -np.clip(np.where(x == 0, 1e-300, x / abs(c)), -1e300, 1e300) / (c / abs(c))
    far = np.abs(z) > 45
    lead, rest = np.zeros_like(z), np.empty_like(z)
    rest[~far] = np.exp(z[~far]) * exp1(z[~far])
    lead[far] = 1 / z[far]
    if far.any():
        rest[far] = np.polyval(_SERIES, lead[far])
    return lead, rest


def density(x: FloatArray, c: complex) -> FloatArray:
    """The kernel, which has a logarithmic peak at 0."""
    return np.where(x == 0, np.inf, np.abs((_parts(x, c)[1] / c).imag) / np.pi)


def beyond(x: FloatArray, c: complex) -> FloatArray:
    """The mass above x where x ≥ 0, and below x where x < 0."""
    lead, rest = _parts(x, c)
    return np.where(np.isinf(x), 0.0, np.abs((lead + rest).imag) / np.pi)


def draw(size: int, c: complex, rng: np.random.Generator) -> FloatArray:
    """Fly for an exponential time at a Cauchy-distributed speed."""
    return rng.standard_exponential(size) * (c.real + c.imag * rng.standard_cauchy(size))
