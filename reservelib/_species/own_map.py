"""A reader's own growth function, as a growth map. Its densities may be in any unit."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from reservelib._checks import FloatArray
from reservelib._numerics.threshold import threshold
from reservelib.growth import GrowthMap

_DENSITIES = np.geomspace(1e-30, 1e18, 2500)
_RATIO = _DENSITIES[1] / _DENSITIES[0]


@dataclass(frozen=True)
class OwnMap(GrowthMap):
    """`r` is f′(0), and `capacity` is the largest N with f(N) = N if it has one."""

    function: Any = None
    _lasts: bool = False
    _allee: bool = False

    def __post_init__(self) -> None:
        pass  # r may be 0

    @classmethod
    def of(cls, function: Any) -> "OwnMap":
        """Learn the growth factor and the equilibrium by trying densities of every size."""
        probes = np.append(0, _DENSITIES)
        try:
            values = _call(function, probes)
        except (TypeError, ValueError, ArithmeticError):  # it may be written for one number
            function = np.vectorize(partial(_one_number, function), otypes=[float])
            try:
                values = _call(function, probes)
            except (TypeError, ValueError) as error:
                raise TypeError(
                    "growth must be a function from a density to a density, such as "
                    f"lambda n: 2 * n / (1 + n), but it failed on a number ({error})."
                ) from error
        if values[0] != 0:
            raise ValueError(f"growth must give 0 at a density of 0, not {values[0]:g}.")
        each = np.nan_to_num(values[1:] / _DENSITIES, posinf=0)  # offspring per individual
        rare, top = _limit_when_rare(each), np.flatnonzero(each >= 1).max(initial=-1)
        if not 0 <= top < len(each) - 1:
            return cls(rare, 1.0, function)

        def shortfall(t: float) -> float:
            return 1 - _call(function, np.exp([t]))[0] / math.exp(t)

        start = math.log(_DENSITIES[top])
        root = threshold(shortfall, start, step=math.log(_RATIO), furthest=99, tolerance=1e-14)[0]
        # Look down to a billionth of the equilibrium, below which rounding could mislead.
        helped = (each > rare * (1 + 1e-5))[max(top - 470, 0) :].any()
        return cls(rare, math.exp(root), function, True, bool(helped))

    @property
    def equilibrium(self) -> float:
        return self.capacity if self._lasts else 0.0

    def _value(self, n: FloatArray) -> FloatArray:
        values = _call(self.function, np.maximum(n, 0))
        for bad in np.flatnonzero(~np.isfinite(values))[:1]:
            raise ValueError(f"growth gives {values.flat[bad]} at a density of {n.flat[bad]:g}.")
        return values

    def _slope(self, n: FloatArray) -> FloatArray:
        step = 1e-7 * (np.abs(n) + 1e-2 * self.capacity)
        return (self._value(n + step) - self._value(n)) / step


def _call(function: Any, n: FloatArray) -> FloatArray:
    """f(N), where a negative value counts as 0, as in the logistic map."""
    with np.errstate(all="ignore"):
        values = np.asarray(function(n.flatten()), dtype=float)
    if values.shape != (n.size,):
        raise ValueError("growth must give one value for each density")
    return np.maximum(values, 0).reshape(n.shape)


def _one_number(function: Any, n: float) -> float:
    try:
        return float(function(n))
    except ArithmeticError:
        return math.nan


def _limit_when_rare(each: FloatArray) -> float:
    """f(N)/N as N falls to 0, from the lowest densities at which rounding does not spoil it."""
    guesses = (_RATIO * each[:-1] - each[1:]) / (_RATIO - 1)  # this cancels the slope
    runs = np.lib.stride_tricks.sliding_window_view(guesses, 8)
    steady = np.ptp(runs, axis=1) <= 1e-8 * (1 + runs[:, 0])
    first = int((each > 0).argmax())
    place = first + int(steady[first:].argmax()) if steady[first:].any() else first
    if each[0] > 1e3 * (1 + abs(guesses[place])) or each[0] > 1e3 * (1 + each[len(each) // 4]):
        raise ValueError("growth must have a finite slope at a density of 0, its growth factor.")
    # Rounding, as in 1 − exp(−N), gives zeros too, but only far below where the ratio settles.
    really_zero = first > 0 and _DENSITIES[place] < 1e4 * _DENSITIES[first]
    return 0.0 if really_zero or guesses[place] < 1e-7 else float(runs[place].mean())
