"""The fished coasts on which dispersal per recruit is timed, each just above its threshold."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import reservelib as rl
from reservelib._operator.cells.coast import remembered

CELL, PERIOD, FNEPR, GROWTH = 0.1, 500, 0.2, 1.001  # 100 m cells, and a reserve in every 50 km
KERNELS = {
    "laplace": ("Laplace", rl.kernels.Laplace(10)),
    "gaussian": ("Gaussian", rl.kernels.Gaussian(10)),
    # Without its velocity this is the Laplace kernel above. The mean drift is 5 km.
    "current": ("current", rl.kernels.AsymmetricLaplace(5, 100, 1)),
}
CURVES = {
    "hs": ("hockey stick", rl.recruitment.HockeyStick),
    "bh": ("Beverton–Holt", rl.recruitment.BevertonHolt),
}


@dataclass(frozen=True)
class Case:
    kernel: Any
    coast: Any
    curve: Any

    @classmethod
    def of(cls, kernel: str, curve: str, cells: int) -> "Case":
        """Reserves of 4.5 to 5.5 km, each up to 5 km from its place in an even network."""
        rng, count = np.random.default_rng(1), cells // PERIOD
        starts, widths = rng.integers(175, 276, (count, 1)), rng.integers(45, 56, (count, 1))
        along = np.arange(PERIOD) - starts
        coast = rl.Coast(np.ones(cells), ((along >= 0) & (along < widths)).ravel(), CELL)
        dispersal, recruitment = KERNELS[kernel][1], CURVES[curve][1]
        retained = 0.5 * cls(dispersal, coast, recruitment(0.5)).solve().growth_rate
        return cls(dispersal, coast, recruitment(retained / GROWTH))

    def solve(self) -> Any:
        remembered.cache_clear()  # or a second run would skip the work of setting up
        return rl.dispersal_per_recruit(self.kernel, self.coast, FNEPR, self.curve)

    @property
    def eggs(self) -> np.ndarray:
        return np.where(self.coast.reserve > 0, 1, FNEPR)

    def masses(self, reach: int) -> np.ndarray:
        """The chances of moving −reach, …, reach cells."""
        return np.diff(self.kernel.cdf((np.arange(-reach, reach + 2) - 0.5) * CELL))
