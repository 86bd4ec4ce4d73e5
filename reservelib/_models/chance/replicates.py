"""Many runs of a random population, and what they say about extinction."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reservelib import _checks, _limits
from reservelib._checks import FloatArray
from reservelib._models.result import Result, long_form

_Z = 1.959963984540054  # a normal variable is within this many deviations 95% of the time


@dataclass(frozen=True, eq=False, repr=False)
class Replicates(Result):
    """The result of `simulate_individuals` or `simulate_population` (chapter 7).

    Attributes
    ----------
    sizes
        A row for each replicate, and a column for each generation from 0. A replicate that has
        died out is 0, and one that has passed the ceiling keeps the size at which it did so.
    ceiling
        The size past which a replicate is counted as surviving, and is followed no further.
    """

    sizes: np.ndarray
    ceiling: float

    def __repr__(self) -> str:
        (replicates, columns), (low, high) = self.sizes.shape, self.confidence_interval
        return (
            f"<{replicates:,} replicates: {self.extinct_fraction:.2%} extinct by generation "
            f"{columns - 1:,} (95% interval {low:.2%} to {high:.2%})>"
        )

    @property
    def extinct_fraction(self) -> float:
        """The fraction of replicates that died out by the last generation."""
        return float(np.mean(self.sizes[:, -1] == 0))

    @property
    def standard_error(self) -> float:
        """The standard error of `extinct_fraction`."""
        return math.sqrt(self.extinct_fraction * (1 - self.extinct_fraction) / len(self.sizes))

    @property
    def confidence_interval(self) -> tuple[float, float]:
        """Wilson's 95% interval for the chance of extinction, which is sound near 0 and 1 too."""
        seen, pull = self.extinct_fraction, _Z**2 / len(self.sizes)
        centre = (seen + pull / 2) / (1 + pull)
        reach = math.hypot(_Z * self.standard_error, pull / 2) / (1 + pull)
        return min(max(centre - reach, 0.0), seen), max(min(centre + reach, 1.0), seen)

    @cached_property
    def extinction_times(self) -> FloatArray:
        """The first generation in which each replicate had nobody; `inf` if it survived."""
        return np.where(self.sizes[:, -1] == 0, np.count_nonzero(self.sizes, axis=1), np.inf)

    @property
    def extinct_by(self) -> FloatArray:
        """The fraction of replicates that have died out by each generation from 0."""
        return np.mean(self.sizes == 0, axis=0)

    @property
    def capped_fraction(self) -> float:
        """The fraction of replicates that passed the ceiling."""
        return float(np.mean(self.sizes[:, -1] > self.ceiling))

    def _columns(self) -> dict[str, Any]:
        replicates, generations = map(range, self.sizes.shape)
        axes = [{"replicate": replicates}, {"generation": generations}]
        return long_form(axes, size=self.sizes, capped=self.sizes > self.ceiling)


def check_extent(
    generations: Any, replicates: Any, most: int = _limits.REPLICATE_SIZES
) -> tuple[int, int]:
    """The numbers of generations and replicates, if their results will fit in memory."""
    generations = _checks.count("generations", generations, 0, _limits.GENERATIONS)
    replicates = _checks.count("replicates", replicates, 1, _limits.REPLICATES)
    if replicates * (generations + 1) > most:
        raise ValueError(
            f"replicates × (generations + 1) must be at most {most:,}, so that the sizes fit in "
            "memory. Make several runs with different seeds, or use extinction_probability."
        )
    return generations, replicates


def batches(replicates: int, largest: int) -> list[int]:
    """Cut a run into batches: enough to share among workers, each worth an array operation."""
    size = max(1, min(largest, max(250, replicates // 8)))
    return [min(size, replicates - done) for done in range(0, replicates, size)]


def gather(parts: Iterable[np.ndarray], sizes: np.ndarray) -> np.ndarray:
    """Fill `sizes` from the batches as they arrive, so that no second copy is held."""
    done = 0
    for part in parts:
        sizes[done : done + len(part)] = part
        done += len(part)
    sizes.flags.writeable = False
    return sizes
