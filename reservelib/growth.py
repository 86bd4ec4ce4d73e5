"""Growth maps f: the offspring produced at a place, given the density there (chapter 1).

Each is called like a function, `f(density)`, and has `f.slope(density)`, the low-density growth
factor `f.growth_factor` = f′(0), and `f.equilibrium`, its steady state without dispersal.
Your own function of density, such as ``lambda n: 2 * n / (1 + n)``, goes wherever a map does.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reservelib import _checks
from reservelib._checks import FloatArray

__all__ = ["BevertonHolt", "GrowthMap", "Logistic", "Ricker"]


@dataclass(frozen=True)
class GrowthMap(ABC):
    """The type of every growth map. `capacity` is C, in the same unit as the density.

    >>> f = Logistic(r=2)
    >>> f(0.25), f.slope(0.25), f.growth_factor, f.equilibrium
    (0.375, 1.0, 2.0, 0.5)
    """

    r: float
    capacity: float = 1.0
    _allee = False  # whether offspring per individual ever rise with density

    def __post_init__(self) -> None:
        r, capacity = _checks.positive("r", self.r), _checks.positive("capacity", self.capacity)
        _checks.store(self, r=r, capacity=capacity)

    def __call__(self, density: ArrayLike) -> Any:
        """f(N)."""
        values = self._value(_checks.array("density", density, low=0))
        return _checks.plain(values)

    def slope(self, density: ArrayLike) -> Any:
        """f′(N)."""
        values = self._slope(_checks.array("density", density, low=0))
        return _checks.plain(values)

    @property
    def growth_factor(self) -> float:
        """f′(0): the offspring of one individual when there is no crowding."""
        return self.r

    @property
    def equilibrium(self) -> float:
        """The largest N with f(N) = N."""
        return self.capacity if self.growth_factor > 1 else 0.0

    @abstractmethod
    def _value(self, n: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _slope(self, n: FloatArray) -> FloatArray: ...


@dataclass(frozen=True)
class Logistic(GrowthMap):
    """f(N) = rN(1 − N/C), and 0 beyond C, where the formula would be negative.

    >>> Logistic(4)(0.5)
    1.0
    """

    @property
    def equilibrium(self) -> float:
        """C(1 − 1/r), which is below C."""
        return self.capacity * max(1 - 1 / self.r, 0.0)

    def _value(self, n: FloatArray) -> FloatArray:
        return self.r * n * np.maximum(1 - n / self.capacity, 0)

    def _slope(self, n: FloatArray) -> FloatArray:
        return np.where(n <= self.capacity, self.r * (1 - 2 * n / self.capacity), 0.0)


@dataclass(frozen=True)
class Ricker(GrowthMap):
    """f(N) = N exp(r(1 − N/C)). Its growth factor is exp(r), not r. `r` is at most 100.

    >>> round(Ricker(1).growth_factor, 3)
    2.718
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.between("r", self.r, 0, 100)

    @property
    def growth_factor(self) -> float:
        """exp(r)."""
        return math.exp(self.r)

    def _value(self, n: FloatArray) -> FloatArray:
        return n * np.exp(self.r * (1 - n / self.capacity))

    def _slope(self, n: FloatArray) -> FloatArray:
        return (1 - self.r * n / self.capacity) * np.exp(self.r * (1 - n / self.capacity))


@dataclass(frozen=True)
class BevertonHolt(GrowthMap):
    """f(N) = rN / (1 + (r − 1)N/C). For r ≤ 1, where that has no ceiling, it is plain rN.

    >>> BevertonHolt(3)(0.5)
    0.75
    """

    def _crowding(self, n: FloatArray) -> FloatArray:
        return 1 + max(self.r - 1, 0) * n / self.capacity

    def _value(self, n: FloatArray) -> FloatArray:
        return self.r * n / self._crowding(n)

    def _slope(self, n: FloatArray) -> FloatArray:
        return self.r / self._crowding(n) ** 2
