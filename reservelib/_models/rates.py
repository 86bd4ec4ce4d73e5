"""Any kind of growth, seen at low density: rates that stay put and rates that travel."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks
from .._checks import FloatArray
from .._life_cycle import LifeCycle
from .._operator import Dispersal
from .._operator.stages import log_radius, radius
from ..growth import GrowthMap
from ..kernels._base import check_kernel

Growth = float | GrowthMap | LifeCycle


@dataclass(frozen=True)
class Rates:
    """Stage-to-stage rates: `moving[i]` travels by `kernels[i]`. A plain number is one stage."""

    resident: FloatArray
    moving: list[FloatArray]
    kernels: list[Any]

    def radius(self, retentions: list[float]) -> float:
        """The growth factor when each kernel keeps the given fraction of its travellers."""
        kept = (rates * share for rates, share in zip(self.moving, retentions, strict=True))
        return radius(sum(kept, self.resident))

    @property
    def ceiling(self) -> float:
        """The growth factor when no traveller is lost."""
        return self.radius([1.0] * len(self.kernels))

    def log_mgf(self, s: float) -> float:
        """ln of the growth factor of a profile exp(−sx) on an endless, protected coast."""
        return log_radius(self.resident, self.moving, [k._log_mgf(s) for k in self.kernels])

    @property
    def mgf_limits(self) -> tuple[float, float]:
        lows, highs = zip(*(check_kernel(k)._mgf_limits for k in self.kernels), strict=True)
        return max(lows), min(highs)

    @property
    def scale(self) -> float:
        return max(check_kernel(kernel)._scale for kernel in self.kernels)

    def per_journey(self) -> "Rates":
        """Count journeys, not years, by adding up the time spent at home. The threshold stays 1."""
        home = np.eye(len(self.resident)) - self.resident
        moving = [np.maximum(np.linalg.solve(home.T, rates.T).T, 0) for rates in self.moving]
        return Rates(np.zeros_like(home), moving, self.kernels)


def low_density_rates(kernel: Dispersal, growth: Any) -> Rates:
    """Sort `growth` by how it travels. Anything with a `growth_factor` counts as that number."""
    if not isinstance(growth, LifeCycle):
        return Rates(np.zeros((1, 1)), [np.array([[_growth_factor(growth)]])], [kernel])
    resident = np.zeros(growth.rates.shape)
    moving: dict[Any, FloatArray] = {}
    for (i, j), rate in np.ndenumerate(growth.rates):
        way = growth.disperses[i][j]
        if way is False:
            resident[i, j] = rate
        elif rate:
            moving.setdefault(kernel if way is True else way, np.zeros_like(resident))[i, j] = rate
    moving = moving or {kernel: np.zeros_like(resident)}
    return Rates(resident, list(moving.values()), list(moving))


def _growth_factor(growth: Any) -> float:
    factor = getattr(growth, "growth_factor", None)
    if isinstance(factor, float) and 0 <= factor < math.inf:
        return factor
    try:
        return _checks.positive("growth", growth)
    except TypeError:
        raise TypeError(
            "growth must be a growth factor such as 1.5, a map such as growth.Ricker(1), "
            f"a LifeCycle, Offspring or Environments, not {_checks.describe(growth)}."
        ) from None


def check_order(order: Any) -> int | None:
    """Return `order`, if it names a rung of the retention ladder or is None (exact)."""
    if order is None:
        return None
    try:
        return _checks.count("order", order, 1, 10_000)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{error} Use None for the exact answer, 1 for S or 2 for Ŝ.") from None
