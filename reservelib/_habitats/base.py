"""The Habitat interface: what is protected, where a place is, and how results are labelled.

A reader names a place by a position or an id. Inside the library a *place* is whatever
`_locate` makes of that: the position itself on a continuous habitat, or the number of a cell.
"""

import copy
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from reservelib import _checks
from reservelib._checks import FloatArray, some
from reservelib._habitats.ids import Id, check_id
from reservelib._habitats.reserves import Reserves
from reservelib._labels import is_pandas, labels_of, matched, only_counts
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

    @property
    def _cell_area(self) -> float:
        """The length or area of a cell that is habitat throughout."""
        return 1.0

    def _labels(self) -> dict[str, Any]:
        """The columns that say which of `_x` a row of results is about."""
        return {"position": self._x}

    def _in_order(self, name: str, values: Any) -> Any:
        """A reader's values across the habitat. A Series is matched by its labels, or refused."""
        if not is_pandas(values):
            return values
        if values.ndim == 1 and values.index.dtype.kind in "iuf":
            if values.index.is_monotonic_increasing:
                return values.to_numpy()
            if set(values.index) == set(range(len(values))):
                return values.sort_index().to_numpy()
        return matched(name, values, self._x)

    def _fine_points(self) -> FloatArray | None:
        """Evenly spread positions, far closer than a model's own, if there is anything between."""
        return None

    def _profile(self, values: FloatArray, at: FloatArray) -> FloatArray:
        """A reader's list of values across the habitat, at the points where a model needs them."""
        return values


class Cells(Habitat):
    """A habitat made of cells or sites, numbered from 0.

    A subclass gives `habitat` (h) and `reserve` (ρ) as flat arrays, and defines `_locate`,
    `_labels` and `_cell_matrix`. If neighbouring protected cells make one reserve, it also
    defines `_pieces`.
    """

    habitat: FloatArray
    reserve: FloatArray
    names: tuple[str, ...] | None = None  # of the reserve that each cell belongs to
    _noun: ClassVar[str] = "cell"
    _rows: Any = None  # the index of the pandas table that it was made from
    _barred: Any = None  # cells that a search must not protect, unless it is told otherwise

    def __len__(self) -> int:
        return len(self.habitat)

    def with_reserve(self, reserve: ArrayLike) -> Self:
        """The same habitat under another plan: ρ for each place, or one number for them all."""
        plan = copy.copy(self)
        values = self._per_cell(
            "reserve", int(reserve) if isinstance(reserve, bool | np.bool_) else reserve
        )
        _checks.store(plan, reserve=np.broadcast_to(values, len(self)))
        return plan

    def _cell_matrix(self, kernel: Kernel) -> Any:
        """M, dense or sparse: the chance that a larva from cell j settles in cell i."""
        raise NotImplementedError

    def _pieces(self) -> Reserves:
        """Which protected cells are connected. By default each stands alone."""
        cells = np.flatnonzero(self.reserve)
        return Reserves(cells, np.arange(len(cells)))

    def _reserves(self) -> Reserves:
        """Cells that share a name are one reserve, and so is each unnamed piece."""
        return self._pieces().by_name(self.names) if self.names else self._pieces()

    def _is_amount(self, calibrated: bool) -> bool:
        """Whether h is an amount, over which settlers spread, and not a share of the cell."""
        return False

    def _doubts(self, weight: FloatArray, calibrated: bool) -> dict[str, str]:
        """Reasons to distrust the habitat's own description, in the cells that have weight."""
        return {}

    def _notes(self) -> dict[str, Any]:
        """The last columns of a table of results, which let it be read back whole."""
        return {"name": self.names} if self.names else {}

    def _reserve_labels(self, reserves: Reserves) -> dict[str, Any]:
        """The columns that say which reserve a row is about."""
        return {name: values[reserves.first] for name, values in self._labels().items()}

    @property
    def _ids(self) -> tuple[Id, ...] | None:
        """The cells' own names, if they have any."""
        return None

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

    def _in_order(self, name: str, values: Any) -> Any:
        if not is_pandas(values):
            return values
        index, rows = values.index, self._rows
        if rows is not None and index.name == rows.name and index.equals(rows):
            return values.to_numpy()
        same_rows = rows is not None and set(index) == set(rows)
        if only_counts(index) and not same_rows:
            return values.to_numpy()
        if only_counts(index):  # it may be a column of the unsorted table, or a plain list
            raise ValueError(
                f"{name} has its rows in another order than the habitat's table had. Give both "
                f"the same index, or pass {name}.to_numpy() if it is in the habitat's order."
            )
        tables = [rows] if same_rows else []
        if self._ids:
            return matched(name, values, self._ids, *tables)
        if tables or not self._takes_kernel:
            return matched(name, values, self._numbers if rows is None else rows)
        return super()._in_order(name, values)

    def _take(self, given: dict[str, Any], most: int, highs: dict[str, float]) -> dict[str, Any]:
        """Check a constructor's arguments, and give each a value for every cell, in one order."""
        taken: dict[str, Any] = {}
        for name, values in given.items():
            if name in highs:
                taken[name] = _values(name, self._in_order(name, values), most, highs[name])
            elif values is not None:
                taken[name] = _names(self._in_order(name, values))
        sizes = {name: len(values) for name, values in taken.items() if np.ndim(values)}
        sizes |= {"ids": len(self._ids)} if self._ids else {}
        if not sizes:
            raise ValueError(f"habitat or reserve must be a list, one value for each {self._noun}.")
        if len(set(sizes.values())) > 1:
            found = " but ".join(f"{name} has {size:,} values" for name, size in sizes.items())
            raise ValueError(f"{found}. Give one value of each for every {self._noun}.")
        size = max(sizes.values())
        return taken | {name: np.broadcast_to(taken[name], size) for name in taken if name in highs}

    def _per_cell(self, name: str, values: Any, high: float = 1) -> FloatArray:
        """A reader's argument from 0 to `high`: one number, or one for each cell."""
        if np.isscalar(values):
            values = _checks.between(name, values, 0, high)
        checked = _checks.array(name, self._in_order(name, values), low=0, high=high)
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


def first_index(*arguments: Any) -> Any:
    """The index of the first of these that is a Series, which sets the order of the cells."""
    return next((values.index for values in arguments if is_pandas(values)), None)


def _values(name: str, values: Any, most: int, high: float) -> FloatArray:
    """One number from 0 to `high`, or a list of at most `most` of them."""
    single = np.isscalar(values)
    if not single and hasattr(values, "__len__") and getattr(values, "ndim", 1) > 0:
        _checks.count(f"The number of values in {name}", len(values), 1, most)
    low = -high if name.startswith("coordinates") else 0
    return _checks.array(name, values, ndim=None if single else 1, low=low, high=high)


def _names(values: Any) -> tuple[str, ...]:
    """Reserves' names, in which None and NaN stand for no name."""
    if np.ndim(values) != 1 or not len(values):
        raise TypeError(f"names must be a list of text, not {_checks.describe(values)}.")
    blank = ("None", "nan", "<NA>")
    return tuple(
        "" if not isinstance(name, str) and str(name) in blank else label.strip()
        for name, label in zip(values, labels_of(values), strict=True)
    )
