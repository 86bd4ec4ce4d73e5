"""Recruitment curves: how many of the larvae that settle find room to grow up (chapter 10).

Settlement σ is a fraction of its natural, unfished level, and recruitment R is a fraction of
the most that the habitat can hold. A curve is called like a function, `curve(settlement)`, and
has `curve.f_sat` and `curve.initial_slope`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reservelib import _checks
from reservelib._checks import FloatArray

__all__ = ["BevertonHolt", "Custom", "HockeyStick", "RecruitmentCurve"]

_SAMPLES = np.concatenate([[0], np.geomspace(1e-5, 1e3, 4000)])
_STEP = 2.0**-24


class RecruitmentCurve(ABC):
    """The type of every recruitment curve. To make your own, use `Custom`.

    >>> curve = HockeyStick(0.25)
    >>> curve([0.1, 0.5]), curve.initial_slope
    (array([0.4, 1. ]), 4.0)
    """

    f_sat: float
    _concave = True
    _foothold = 0.0  # the settlement below which settlers do worse the fewer they are

    def __call__(self, settlement: ArrayLike) -> Any:
        """R at settlement σ."""
        values = self._value(_checks.array("settlement", settlement, low=0))
        return _checks.plain(values)

    @property
    def initial_slope(self) -> float:
        """Recruits per settler when settlers are rare."""
        return 1 / self.f_sat

    def __post_init__(self) -> None:
        _checks.store(self, f_sat=_checks.between("f_sat", self.f_sat, 1e-9, 1))

    @abstractmethod
    def _value(self, settlement: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _slope(self, settlement: FloatArray) -> FloatArray: ...


@dataclass(frozen=True)
class HockeyStick(RecruitmentCurve):
    """R = min(σ/f_sat, 1): every settler finds room until the habitat is full.

    `f_sat` is the fraction of natural settlement that fills it, above 0 and at most 1.

    >>> HockeyStick(0.35)(0.175)
    0.5
    """

    f_sat: float

    def _value(self, settlement: FloatArray) -> FloatArray:
        return np.minimum(settlement * (1 / self.f_sat), 1.0)

    def _slope(self, settlement: FloatArray) -> FloatArray:
        return np.where(settlement < self.f_sat, 1 / self.f_sat, 0.0)


@dataclass(frozen=True)
class BevertonHolt(RecruitmentCurve):
    """R = σ/(f_sat + σ): the hockey stick's first slope and ceiling, with a gradual bend.

    >>> BevertonHolt(0.35)(0.35)
    0.5
    """

    f_sat: float

    def _value(self, settlement: FloatArray) -> FloatArray:
        return settlement / (self.f_sat + settlement)

    def _slope(self, settlement: FloatArray) -> FloatArray:
        return self.f_sat / (self.f_sat + settlement) ** 2


@dataclass(frozen=True)
class Custom(RecruitmentCurve):
    """Your own curve. It may be sigmoid, as when sparse settlers do badly (an Allee effect).

    `function` takes an array of settlement and returns recruitment. It must start at 0, never
    fall, and stay at or below 1; that is checked at 4,000 points. Its slope is found numerically.
    `f_sat` is where the steepest line from the origin to the curve reaches 1, as it is for the
    other curves. No closed population survives on less than that fraction of its eggs.

    >>> allee = Custom(lambda s: s**2 / (0.2**2 + s**2))
    >>> round(allee.f_sat, 4), allee.initial_slope
    (0.4, 0.0)
    """

    function: Callable[[FloatArray], ArrayLike]
    f_sat: float = field(init=False)

    def __post_init__(self) -> None:
        if not callable(self.function) or isinstance(self.function, type):
            raise TypeError(
                "A recruitment curve must be one such as recruitment.HockeyStick(0.35), or a "
                f"function of settlement, not {_checks.describe(self.function)}."
            )
        values = self._value(_SAMPLES)
        if values[0] != 0 or not values.any():
            raise ValueError("The recruitment function must be 0 at no settlement, and then rise.")
        for place in np.flatnonzero(np.diff(values) < -1e-12)[:1]:
            raise ValueError(
                f"The recruitment function falls near a settlement of {_SAMPLES[place]:.3g}. "
                "Dispersal per recruit needs a curve that never falls."
            )
        slopes = np.diff(values) / np.diff(_SAMPLES)
        concave = bool((slopes <= np.minimum.accumulate(slopes) + 1e-7 * slopes.max()).all())
        steepest = max(self.initial_slope, (values[1:] / _SAMPLES[1:]).max())
        foothold = 0.0 if concave else float(_SAMPLES[1 + (values[1:] / _SAMPLES[1:]).argmax()])
        _checks.store(self, f_sat=float(1 / steepest), _concave=concave, _foothold=foothold)

    @property
    def initial_slope(self) -> float:
        """Recruits per settler when settlers are rare."""
        near, far = self._value(np.array([_STEP, 2 * _STEP]))
        slope = float(4 * near - far) / (2 * _STEP)  # this difference cancels the curvature
        return slope if slope > 1e-8 else 0.0

    def _value(self, settlement: FloatArray) -> FloatArray:
        try:
            given = self.function(np.array(settlement))
        except (TypeError, ValueError) as error:
            raise TypeError(
                f"The recruitment function failed on an array ({error}). Write it with NumPy, "
                "as in np.minimum(s / 0.35, 1), or wrap it in np.vectorize."
            ) from error
        values = _checks.array("The recruitment function's value", given, low=0, high=1 + 1e-12)
        if values.shape != np.shape(settlement):
            raise ValueError("The recruitment function must return one value for each settlement.")
        return values

    def _slope(self, settlement: FloatArray) -> FloatArray:
        step = _STEP * (settlement + self.f_sat)
        return np.maximum(self._value(settlement + step) - self._value(settlement), 0) / step
