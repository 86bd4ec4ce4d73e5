"""Places that need not lie along a line."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reservelib import _checks, _limits
from reservelib._checks import FloatArray
from reservelib._habitats.base import Cells, cell_values
from reservelib._habitats.ids import Id, check_ids


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Sites(Cells):
    """Reefs or other places, at most two million, joined by a `Connectivity` (chapter 12).

    Parameters
    ----------
    habitat
        h, the amount of habitat at each site: any number from 0 up.
    reserve
        ρ, the fraction of each site that is protected, from 0 to 1. Either of `habitat` and
        `reserve` may be a single number, which then holds at every site.
    ids
        A whole number or a name for each site. The number 7 and the text "7" are the same id,
        but "007" is another. Without ids, a site is known by its place in the list, from 0.

    Examples
    --------
    >>> Sites(habitat=[3, 1], reserve=[1, 0], ids=["North reef", "South reef"])
    <2 Sites, 75.0% of their habitat protected>
    """

    habitat: FloatArray
    reserve: FloatArray
    ids: tuple[Id, ...] | None = None
    _noun, _takes_kernel = "site", False

    def __init__(self, habitat: ArrayLike, reserve: ArrayLike, ids: Any = None) -> None:
        given = {
            "habitat": cell_values("habitat", habitat, "site", _limits.SITES, np.inf),
            "reserve": cell_values("reserve", reserve, "site", _limits.SITES),
        }
        _checks.between("The largest habitat", given["habitat"].max(), 0, 1e100)
        names = None if ids is None else check_ids("ids", ids)
        sizes = {name: values.size for name, values in given.items() if values.ndim}
        if names is not None:
            sizes["ids"] = len(names)
        if not sizes:
            raise ValueError("habitat, reserve or ids must be a list with one value for each site.")
        if len(set(sizes.values())) > 1:
            found = " but ".join(f"{name} has {size:,} values" for name, size in sizes.items())
            raise ValueError(f"{found}. Give one value of each for every site.")
        size = max(sizes.values())
        _checks.store(
            self, **{name: np.broadcast_to(v, size) for name, v in given.items()}, ids=names
        )

    def __repr__(self) -> str:
        return f"<{len(self):,} Sites, {self._share_protected('their')} protected>"

    def with_reserve(self, reserve: ArrayLike) -> "Sites":
        """The same sites under another plan."""
        plan = Sites(self.habitat, reserve)
        _checks.store(plan, ids=self.ids)
        return plan

    @property
    def _ids(self) -> tuple[Id, ...] | None:
        return self.ids

    def _locate(self, name: str, where: Any) -> np.ndarray:
        return self._named(name, where)

    def _labels(self) -> dict[str, Any]:
        return {"id": np.array(self.ids or range(len(self)), dtype=object)}
