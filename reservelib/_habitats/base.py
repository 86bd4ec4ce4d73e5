"""The Habitat interface: what is protected, where a place is, and how results are labelled.

A reader names a place by a position or an id. Inside the library a *place* is whatever
`_locate` makes of that: the position itself on a continuous habitat, or the number of a cell.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from reservelib import _checks
from reservelib._checks import FloatArray
from reservelib._habitats.ids import Id, check_id, some
from reservelib._habitats.reserves import Reserves
from reservelib.kernels import Kernel


class Habitat(ABC):
    """What every model may ask of a habitat. To add one, subclass `Cells`."""

    _takes_kernel: ClassVar[bool] = True  # False if its places have no positions

    @property
    @abstractmethod
    def _x(self) -> FloatArray:
        """The points at which a result is tabulated."""

    @abstractmethod
    def _locate(self, name: str, where: Any) -> np.ndarray:
        """The place that each position or id stands for. Errors call the list `name`."""

    @abstractmethod
    def _protects(self, places: np.ndarray) -> tuple[np.ndarray, str]:
        """Which of these places are protected habitat, and a phrase for those that are."""

    @abstractmethod
    def _scatter(self, size: int, rng: Generator) -> np.ndarray:
        """Places drawn at random from the protected habitat."""

    @property
    def _protects_any(self) -> bool:
        return True

    def _labels(self) -> dict[str, Any]:
        """The columns that say which of `_x` a row of results is about."""
        return {"position": self._x}

    def _profile(self, values: FloatArray, at: FloatArray) -> FloatArray:
        """A reader's list of values across the habitat, at the points where a model needs them."""
        return values


class Cells(Habitat):
    """A habitat made of cells or sites, numbered from 0.

    A subclass gives `habitat` (h) and `reserve` (ρ) as flat arrays, and defines `with_reserve`,
    `_locate`, `_labels` and `_cell_matrix`. If neighbouring protected cells make one reserve, it
    also defines `_reserves`.
    """

    habitat: FloatArray
    reserve: FloatArray
    _noun: ClassVar[str] = "cell"

    def __len__(self) -> int:
        return len(self.habitat)

    @abstractmethod
    def with_reserve(self, reserve: ArrayLike) -> Self:
        """The same habitat under another plan."""

    def _cell_matrix(self, kernel: Kernel) -> Any:
        """M, dense or sparse: the chance that a larva from cell j settles in cell i."""
        raise NotImplementedError

    def _reserves(self) -> Reserves:
        """Which protected cells are connected. By default each stands alone."""
        cells = np.flatnonzero(self.reserve)
        return Reserves(cells, np.arange(len(cells)))

    def _reserve_labels(self, reserves: Reserves) -> dict[str, Any]:
        """The columns that say which reserve a row is about."""
        return {name: values[reserves.first] for name, values in self._labels().items()}

    @property
    def _ids(self) -> tuple[Id, ...] | None:
        """The cells' own names, if they have any."""
        return None

    @property
    def _cell_area(self) -> float:
        """The length or area of a cell that is habitat throughout."""
        return 1.0

    @property
    def _x(self) -> FloatArray:
        return np.arange(len(self), dtype=float)

    @property
    def _protected(self) -> FloatArray:
        """w = hρ."""
        return self.habitat * self.reserve

    @property
    def _protects_any(self) -> bool:
        return bool(self._protected.any())

    def _protects(self, places: np.ndarray) -> tuple[np.ndarray, str]:
        return self._protected[places] > 0, "where habitat × reserve is above 0"

    def _scatter(self, size: int, rng: Generator) -> np.ndarray:
        return rng.choice(len(self), size, p=self._protected / self._protected.sum())

    def _per_cell(self, name: str, values: Any, high: float = 1) -> FloatArray:
        """A reader's argument from 0 to `high`: one number, or one for each cell."""
        if np.isscalar(values):
            values = _checks.between(name, values, 0, high)
        checked = _checks.array(name, values, low=0, high=high)
        if checked.shape not in ((), (len(self),)):
            raise ValueError(
                f"{name} must be one number, or one for each of the {len(self):,} "
                f"{self._noun}s, not an array of shape {checked.shape}."
            )
        return checked

    def _named(self, name: str, ids: Any) -> np.ndarray:
        """The cell that has each id. Without ids, a cell is known by its number."""
        given = np.asarray(ids, dtype=object)
        wanted = [check_id(f"{name}[{i}]", value) for i, value in enumerate(given.flat)]
        if unknown := [value for value in wanted if str(value) not in self._numbers]:
            known = f"called {some(self._ids)}" if self._ids else f"numbered 0 to {len(self) - 1}"
            raise ValueError(
                f"{name} has unknown ids: {some(unknown)}. The {self._noun}s are {known}."
            )
        numbers = [self._numbers[str(value)] for value in wanted]
        return np.array(numbers, dtype=np.intp).reshape(given.shape)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {str(name): number for number, name in enumerate(self._ids or range(len(self)))}

    def _share_protected(self, whose: str) -> str:
        total = self.habitat.sum()
        return f"{self._protected.sum() / total:.1%} of {whose} habitat" if total else "nothing"


def check_cells(name: str, habitat: Any) -> Cells:
    """Return `habitat`, if it is made of cells or sites, as a fished coast must be."""
    if not isinstance(habitat, Cells):
        raise TypeError(
            f"{name} must be a Coast or Sites, not {_checks.describe(habitat)}. For one reserve or "
            "an even network on a fished coast, use rl.single_reserve or rl.uniform_network."
        )
    return habitat


def cell_values(name: str, values: Any, noun: str, most: int, high: float = 1) -> FloatArray:
    """One number from 0 to `high`, or a list of at most `most` of them."""
    single = np.isscalar(values)
    if not single and hasattr(values, "__len__") and getattr(values, "ndim", 1) > 0:
        _checks.count(f"The number of {noun}s in {name}", len(values), 1, most)
    return _checks.array(name, values, ndim=None if single else 1, low=0, high=high)
