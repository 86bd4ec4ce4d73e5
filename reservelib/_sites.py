"""Places that need not lie along a line, and the ids that name them."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import FloatArray

MOST_SITES = 2_000_000

Id = int | str


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Sites:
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

    def __init__(self, habitat: ArrayLike, reserve: ArrayLike, ids: Any = None) -> None:
        given = {
            "habitat": _amounts("habitat", habitat, np.inf),
            "reserve": _amounts("reserve", reserve, 1),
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
        total = self.habitat.sum()
        share = (
            f"{self.habitat @ self.reserve / total:.1%} of their habitat" if total else "nothing"
        )
        return f"<{len(self):,} Sites, {share} protected>"

    def __len__(self) -> int:
        return len(self.habitat)

    def with_reserve(self, reserve: ArrayLike) -> "Sites":
        """The same sites under another plan."""
        plan = Sites(self.habitat, reserve)
        _checks.store(plan, ids=self.ids)
        return plan

    @cached_property
    def _places(self) -> dict[str, int]:
        return {str(name): place for place, name in enumerate(self.ids or range(len(self)))}

    def _locate(self, name: str, ids: Any) -> np.ndarray:
        """The index of the site that has each id."""
        given = np.asarray(ids, dtype=object)
        wanted = [check_id(f"{name}[{i}]", value) for i, value in enumerate(given.flat)]
        unknown = [value for value in wanted if str(value) not in self._places]
        if unknown:
            known = f"numbered from 0 to {len(self) - 1}"
            if self.ids:
                known = f"called {some(self.ids)}"
            raise ValueError(f"{name} has unknown ids: {some(unknown)}. The sites are {known}.")
        places = [self._places[str(value)] for value in wanted]
        return np.array(places, dtype=np.intp).reshape(given.shape)


def check_id(name: str, value: Any) -> Id:
    """Return `value` as an int or a str. Two ids are the same if `str` makes them so."""
    if isinstance(value, str):
        if not value.strip():
            raise ValueError(f"{name} is blank. Every site needs an id.")
        return str(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number or text, not {_checks.describe(value)}.")
    if not isinstance(value, numbers.Integral) and not float(value).is_integer():
        raise ValueError(f"{name} is {value}, but an id must be a whole number or text.")
    return int(value)  # type: ignore[call-overload]


def check_ids(name: str, values: Any) -> tuple[Id, ...]:
    """Return `values` as a tuple of ids, if they are all different."""
    unordered = isinstance(values, str | bytes | set | frozenset | dict)
    if unordered or not hasattr(values, "__len__") or getattr(values, "ndim", 1) != 1:
        raise TypeError(f"{name} must be a list of ids, not {_checks.describe(values)}.")
    _checks.count(f"The number of {name}", len(values), 1, MOST_SITES)
    ids = tuple(check_id(f"{name}[{i}]", value) for i, value in enumerate(values))
    seen: dict[str, int] = {}
    for place, value in enumerate(ids):
        first = seen.setdefault(str(value), place)
        if first != place:
            raise ValueError(
                f"{name}[{first}] and {name}[{place}] are both {_checks.describe(value)}. "
                "Every site needs an id of its own."
            )
    return ids


def some(ids: Sequence[Id]) -> str:
    """The first few ids, for a message."""
    rest = f" and {len(ids) - 5:,} more" if len(ids) > 5 else ""
    return ", ".join(_checks.describe(value) for value in ids[:5]) + rest


def _amounts(name: str, values: Any, high: float) -> FloatArray:
    single = bool(np.isscalar(values))
    if not single and hasattr(values, "__len__") and getattr(values, "ndim", 1) > 0:
        _checks.count(f"The number of sites in {name}", len(values), 1, MOST_SITES)
    return _checks.array(name, values, ndim=None if single else 1, low=0, high=high)
