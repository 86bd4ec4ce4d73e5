"""Where simulated founders start, and where their larvae end up, on each kind of habitat."""

from typing import Any

import numpy as np
from numpy.random import Generator

from .._connectivity import Connectivity
from .._habitats import Coast, Patch, PeriodicNetwork
from .._sites import Sites
from ..kernels import Kernel

Landing = tuple[np.ndarray, np.ndarray]  # where each larva settles, and whether it lives


class _InReserves:
    """A place is a position. In a network it is measured from the nearest reserve's centre."""

    def __init__(self, kernel: Kernel, habitat: Patch | PeriodicNetwork) -> None:
        self.kernel = kernel
        self.half = (habitat.length if isinstance(habitat, Patch) else habitat.width) / 2
        self.period = getattr(habitat, "period", None)

    def at_random(self, size: int, rng: Generator) -> np.ndarray:
        return rng.uniform(-self.half, self.half, size)

    def at(self, positions: np.ndarray) -> np.ndarray:
        return positions

    def disperse(self, places: np.ndarray, rng: Generator) -> Landing:
        x = self.kernel._sample(len(places), rng)
        x += places
        if self.period:
            x -= self.period * np.rint(x / self.period)
        return x, np.abs(x) <= self.half


class _InCells:
    """A place is the number of a cell or site."""

    def __init__(self, habitat: Coast | Sites) -> None:
        self.habitat, self.weight = habitat, habitat.habitat * habitat.reserve

    def at_random(self, size: int, rng: Generator) -> np.ndarray:
        return rng.choice(len(self.weight), size, p=self.weight / self.weight.sum())

    def at(self, positions: np.ndarray) -> np.ndarray:
        return self.habitat._locate("founders", positions)


class _AlongCoast(_InCells):
    """A larva leaves from its cell's centre, and lives with the weight of the cell it reaches."""

    def __init__(self, kernel: Kernel, coast: Coast) -> None:
        super().__init__(coast)
        self.kernel, self.coast = kernel, coast
        self.chance = np.append(self.weight, 0)  # both −1 and n, past the ends, pick this 0

    def disperse(self, places: np.ndarray, rng: Generator) -> Landing:
        x = np.rint(self.kernel._sample(len(places), rng) / self.coast.cell_size)
        x += places
        n = len(self.weight)
        if self.coast.periodic:
            x -= n * np.floor(x / n)
        cells = np.clip(x, -1, n, out=x).astype(np.intp)
        return cells, rng.random(len(cells)) < self.chance[cells]


class _AlongLinks(_InCells):
    """The links' chances lie end to end, source by source, and one uniform number picks a link."""

    def __init__(self, links: Connectivity, habitat: Coast | Sites) -> None:
        super().__init__(habitat)
        by_source = links._among(habitat).tocsc()
        self.destinations = np.append(by_source.indices, 0)
        self.ends = np.cumsum(by_source.data * self.weight[by_source.indices])
        self.starts = np.append(0, self.ends)[by_source.indptr]

    def disperse(self, places: np.ndarray, rng: Generator) -> Landing:
        dart = self.starts[places] + rng.random(len(places))
        link = np.searchsorted(self.ends, dart, side="right")
        return self.destinations[link], dart < self.starts[places + 1]


Journeys = _InReserves | _AlongCoast | _AlongLinks


def journeys(kernel: Any, habitat: Any) -> Journeys:
    """The rules of travel, for a kernel and a habitat that have been checked."""
    if isinstance(kernel, Connectivity):
        return _AlongLinks(kernel, habitat)
    if isinstance(habitat, Coast):
        return _AlongCoast(kernel, habitat)
    return _InReserves(kernel, habitat)
