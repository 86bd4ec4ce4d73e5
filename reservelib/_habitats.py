"""Where a population can live: one reserve, an endless network, or a coast of cells."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import FloatArray

MOST_CELLS = 10_000_000


@dataclass(frozen=True)
class Patch:
    """One reserve, the interval [−L/2, L/2]. Larvae that settle outside it are lost (chapter 2).

    `length` is L, in the same unit as the kernel's distances.

    >>> Patch(30)
    Patch(length=30.0)
    """

    length: float

    def __post_init__(self) -> None:
        _checks.store(self, length=_checks.positive("length", self.length))


@dataclass(frozen=True)
class PeriodicNetwork:
    """An endless row of equal reserves, one of them centred on 0 (chapter 4).

    `width` is each reserve's length L along the coast, and `period` is the distance P from one
    centre to the next.

    >>> PeriodicNetwork(width=20, period=80).fraction
    0.25
    """

    width: float
    period: float

    def __post_init__(self) -> None:
        width = _checks.positive("width", self.width)
        period = _checks.positive("period", self.period)
        if width > period:
            raise ValueError(
                f"width ({width!r}) must be at most period ({period!r}), or the reserves overlap. "
                "The period runs from one reserve's centre to the next; it is not the gap."
            )
        _checks.store(self, width=width, period=period)

    @property
    def fraction(self) -> float:
        """The fraction φ of the coast that is protected."""
        return self.width / self.period


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Coast:
    """A coast cut into equal cells, at most ten million of them (chapter 3 onwards).

    Parameters
    ----------
    habitat
        h, the fraction of each cell that is habitat, from 0 to 1.
    reserve
        ρ, the fraction of each cell that is protected, from 0 to 1. One of `habitat` and
        `reserve` may be a single number, which then holds in every cell.
    cell_size
        The length of a cell, in the same unit as the kernel's distances.
    periodic
        If True the two ends join, as round an island. Otherwise larvae that pass an end are lost.
    start
        The position of the first cell's lower edge.

    Examples
    --------
    >>> Coast(habitat=[1, 1, 0.5, 0], reserve=[0, 1, 1, 0], cell_size=2).positions
    array([1., 3., 5., 7.])
    """

    habitat: FloatArray
    reserve: FloatArray
    cell_size: float
    periodic: bool = False
    _: KW_ONLY
    start: float = 0.0

    def __init__(
        self,
        habitat: ArrayLike,
        reserve: ArrayLike,
        cell_size: float,
        periodic: bool = False,
        *,
        start: float = 0.0,
    ) -> None:
        given = {"habitat": habitat, "reserve": reserve}
        cells = {name: _fractions(name, values) for name, values in given.items()}
        sizes = [values.size for values in cells.values() if values.ndim]
        if not sizes:
            raise ValueError("habitat or reserve must be a list with one value for each cell.")
        if sizes[0] != sizes[-1]:
            raise ValueError(
                f"habitat has {sizes[0]} cells but reserve has {sizes[-1]}. "
                "Give one value of each for every cell."
            )
        _checks.store(
            self,
            **{name: np.broadcast_to(values, sizes[0]) for name, values in cells.items()},
            cell_size=_checks.positive("cell_size", cell_size),
            periodic=_checks.flag("periodic", periodic),
            start=_checks.finite("start", start),
        )

    def __repr__(self) -> str:
        total = self.habitat.sum()
        share = f"{self.habitat @ self.reserve / total:.1%} of its habitat" if total else "nothing"
        kind = "periodic Coast" if self.periodic else "Coast"
        return f"<{kind} of {len(self):,} cells of size {self.cell_size:g}, {share} protected>"

    def __len__(self) -> int:
        return len(self.habitat)

    @property
    def length(self) -> float:
        """The whole coast's length."""
        return len(self) * self.cell_size

    @property
    def positions(self) -> FloatArray:
        """The centre of each cell."""
        return self.start + (np.arange(len(self)) + 0.5) * self.cell_size

    def with_reserve(self, reserve: ArrayLike) -> "Coast":
        """The same coast under another plan."""
        return Coast(self.habitat, reserve, self.cell_size, self.periodic, start=self.start)

    def _locate(self, name: str, positions: Any) -> np.ndarray:
        """The index of the cell that holds each position."""
        if self.periodic:
            offsets = (_checks.array(name, positions) - self.start) % self.length
        else:
            end = self.start + self.length
            offsets = _checks.array(name, positions, low=self.start, high=end) - self.start
        return np.minimum(offsets // self.cell_size, len(self) - 1).astype(np.intp)


def _fractions(name: str, values: Any) -> FloatArray:
    single = np.isscalar(values)
    if not single and hasattr(values, "__len__") and getattr(values, "ndim", 1) > 0:
        _checks.count(f"The number of cells in {name}", len(values), 1, MOST_CELLS)
    return _checks.array(name, values, ndim=None if single else 1, low=0, high=1)
