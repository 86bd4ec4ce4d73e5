"""A reader's own kernel, from any continuous distribution in `scipy.stats`."""

import copy
import copyreg
import math
import sys
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reservelib import _checks
from reservelib._checks import FloatArray
from reservelib._errors import warn

from ._base import Kernel

# SciPy's newer distribution classes, such as Normal and Mixture, rename these methods.
_NEWER_NAMES = {"sf": "ccdf", "ppf": "icdf"}


def from_scipy(frozen_distribution: Any, *, distances: bool | None = None) -> Kernel:
    """Make a kernel from a continuous SciPy distribution of (settlement − release point).

    The distribution need not be symmetric or smooth. A `scipy.stats.rv_histogram` of observed
    displacements will do. If it is of the distance travelled, in either direction alike, pass
    ``distances=True``. One that sends every larva the same way gets a warning, unless you pass
    ``distances=False``.

    Examples
    --------
    >>> from scipy import stats
    >>> from_scipy(stats.uniform(-10, 20)).cdf(5)
    0.75
    """
    wanted = "frozen_distribution must be a continuous SciPy distribution with its parameters"
    if (
        isinstance(frozen_distribution, type)
        or hasattr(getattr(frozen_distribution, "dist", frozen_distribution), "inc")
        or not all(hasattr(frozen_distribution, name) for name in ("pdf", "cdf", "support"))
        or getattr(frozen_distribution, "numargs", 0) > 0
    ):
        raise TypeError(
            f"{wanted}, such as stats.norm(0, 10), not {_checks.describe(frozen_distribution)}."
        )
    _mend_copying()
    kernel = FromScipy(copy.deepcopy(frozen_distribution))
    quartiles = [kernel._call("ppf", p) for p in (0.25, 0.5, 0.75)]
    if quartiles[0].ndim or not np.isfinite(quartiles).all():
        raise ValueError(f"{wanted}, each one valid number: its quartiles are {quartiles}.")
    if np.isinf(kernel._pdf(np.array(quartiles))).all():
        raise TypeError(f"{wanted}. This one is discrete.")
    _checks.positive("frozen_distribution's spread", float(quartiles[2] - quartiles[0]))
    low, high = kernel.distribution.support()
    if distances is not None and _checks.flag("distances", distances):
        if low < 0:
            raise ValueError(f"With distances=True, {kernel!r} must have no negative values.")
        return EitherWay(kernel)
    if distances is None and not low < 0 < high:
        warn(
            f"{kernel!r} sends every larva one way, so no reserve keeps any for long. If it is of "
            "the distance travelled, pass distances=True. If you mean it, pass distances=False."
        )
    return kernel


def _mend_copying() -> None:
    """A copied or pickled `stats.Normal` comes back as the standard normal, unless we step in."""
    if normal := getattr(sys.modules.get("scipy.stats"), "Normal", None):
        copyreg.pickle(normal, lambda given: (_blank, (type(given),), vars(given)))


def _blank(kind: type) -> Any:
    _mend_copying()  # a worker may send the kernel on
    return object.__new__(kind)


@dataclass(frozen=True, repr=False)
class FromScipy(Kernel):
    """A kernel that asks a SciPy distribution."""

    distribution: Any

    def __repr__(self) -> str:
        frozen = self.distribution
        if not hasattr(frozen, "dist"):
            return f"from_scipy({type(frozen).__name__})"
        arguments = [*map(str, frozen.args), *(f"{k}={v}" for k, v in frozen.kwds.items())]
        return f"from_scipy({frozen.dist.name}({', '.join(arguments)}))"

    def _call(self, method: str, x: Any) -> FloatArray:
        if not hasattr(self.distribution, method):
            method = _NEWER_NAMES[method]
        with np.errstate(all="ignore"):
            return np.asarray(getattr(self.distribution, method)(x), dtype=float)

    def _values(self, method: str, x: FloatArray, far_below: float, far_above: float) -> FloatArray:
        if x.size == 0:
            return np.zeros(x.shape)
        values = self._call(method, x)
        lost = np.isnan(values)
        # Some of SciPy's formulas overflow to NaN far out in a tail.
        if (np.abs(x[lost] - self._centre) < 50 * self._scale).any():
            raise ValueError(f"The {method} of {self!r} is NaN at {x[lost][0]:g}.")
        return np.where(lost, np.where(x < self._centre, far_below, far_above), values)

    @cached_property
    def _quantiles(self) -> FloatArray:
        return self._call("ppf", [0.001, 0.02, 0.25, 0.5, 0.75, 0.98, 0.999])

    @property
    def _centre(self) -> float:
        return float(self._quantiles[3])

    @property
    def _scale(self) -> float:
        return float(self._quantiles[4] - self._quantiles[2]) / 2

    @property
    def _breaks(self) -> FloatArray:
        points = np.concatenate([self._quantiles, self.distribution.support(), [0.0]])
        return points[np.isfinite(points)]

    @cached_property
    def _mgf_limits(self) -> tuple[float, float]:
        return -self._decay(-1), self._decay(1)

    def _decay(self, side: int) -> float:
        """A tail's exponential rate, from the log-density's slope as far out as it is known."""
        if np.isfinite(self.distribution.support()[side > 0]):
            return math.inf
        reach = self._scale * 2.0 ** np.arange(40)
        logs = self._log_pdf(self._centre + side * reach)
        known = np.isfinite(logs) & ((logs > -700) | (logs < -750))  # or rounding has spoilt it
        rates = -np.diff(logs[known]) / np.diff(reach[known])
        if len(rates) < 3:
            return math.inf
        # An exponential tail's rate settles. Any other keeps changing by about the same factor.
        with np.errstate(all="ignore"):
            before, last = rates[-2:] / rates[-3:-1] - 1
        if abs(last) < max(1e-9, min(0.02, 0.75 * abs(before))):
            return float(rates[-1])
        return math.inf if last > 0 else 0.0

    def _pdf(self, x: FloatArray) -> FloatArray:
        return self._values("pdf", x, 0, 0)

    def _log_pdf(self, x: FloatArray) -> FloatArray:
        return self._values("logpdf", x, -np.inf, -np.inf)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._values("cdf", x, 0, 1)

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._values("sf", x, 1, 0)

    def _sample(self, size: int, rng: np.random.Generator) -> FloatArray:
        if hasattr(self.distribution, "rvs"):
            return np.asarray(self.distribution.rvs(size=size, random_state=rng), dtype=float)
        return np.asarray(self.distribution.sample(size, rng=rng), dtype=float)


@dataclass(frozen=True, repr=False)
class EitherWay(Kernel):
    """Half of the larvae go each way, by a distance that `one_way` gives."""

    one_way: FromScipy
    _symmetric = True

    def __repr__(self) -> str:
        return f"{repr(self.one_way)[:-1]}, distances=True)"

    @property
    def _scale(self) -> float:
        return self.one_way._centre

    @property
    def _breaks(self) -> FloatArray:
        return np.append(self.one_way._breaks, -self.one_way._breaks)

    @property
    def _mgf_limits(self) -> tuple[float, float]:
        return -self.one_way._mgf_limits[1], self.one_way._mgf_limits[1]

    def _pdf(self, x: FloatArray) -> FloatArray:
        return self.one_way._pdf(np.abs(x)) / 2

    def _log_pdf(self, x: FloatArray) -> FloatArray:
        return self.one_way._log_pdf(np.abs(x)) - math.log(2)

    def _sf(self, x: FloatArray) -> FloatArray:
        tail = self.one_way._sf(np.abs(x)) / 2
        return np.where(x >= 0, tail, 1 - tail)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._sf(-x)

    def _sample(self, size: int, rng: np.random.Generator) -> FloatArray:
        return np.copysign(self.one_way._sample(size, rng), rng.random(size) - 0.5)
