"""Densities along a habitat, as the models hand them to a reader."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .. import _checks
from .._checks import FloatArray
from .._habitats import Coast, Patch, PeriodicNetwork
from .._operator import Continuous, Habitat, Operator, relative_change

Evaluate = Callable[[Any], FloatArray]


@dataclass(frozen=True, eq=False, repr=False)
class Density:
    """A profile, or a stack of them with position last. `steady_state` describes its attributes."""

    x: FloatArray
    density: FloatArray
    total: Any
    mean: Any
    _evaluate: Evaluate

    @classmethod
    def of(
        cls,
        operator: Operator,
        x: FloatArray,
        shown: FloatArray,
        state: FloatArray,
        evaluate: Evaluate,
        **more: Any,
    ) -> Self:
        total = _checks.plain(state @ operator.measure)
        return cls(x, shown, total, total / (float(operator.measure.sum()) or 1), evaluate, **more)

    def at(self, positions: Any) -> Any:
        """The density at any positions (ids, on `Sites`), inside a reserve or not."""
        return at_positions(self._evaluate, positions)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: x, density of shape {self.density.shape}, total, mean>"


def at_positions(evaluate: Evaluate, positions: Any) -> Any:
    """Call a function of a flat list on one position, or on an array of any shape."""
    where = positions if isinstance(positions, np.ndarray) else np.array(positions, dtype=object)
    values = np.maximum(evaluate(where.ravel()), 0)
    return _checks.plain(values.reshape(values.shape[:-1] + where.shape))


def reserve_length(habitat: Patch | PeriodicNetwork) -> float:
    return habitat.length if isinstance(habitat, Patch) else habitat.width


def display_positions(habitat: Habitat, operator: Operator) -> FloatArray:
    """Where a result is tabulated."""
    if isinstance(habitat, Continuous):
        return reserve_length(habitat) * np.linspace(-0.5, 0.5, 401)
    return habitat.positions if isinstance(habitat, Coast) else operator.positions


def profile_change(habitat: Any, old: Evaluate, new: Evaluate) -> float:
    """How far two resolutions of a profile differ, at a few points that include the edges."""
    probes = reserve_length(habitat) * np.array([-0.5, -0.47, -0.3, -0.1, 0.05, 0.2, 0.4, 0.5])
    # Point values converge more slowly than eigenvalues do, and are held to one digit fewer.
    return relative_change(old(probes), new(probes)) / 10
