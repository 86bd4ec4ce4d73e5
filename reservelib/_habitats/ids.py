"""The ids that name sites."""

import numbers
from typing import Any

from reservelib import _checks, _limits

Id = int | str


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
    _checks.count(f"The number of {name}", len(values), 1, _limits.SITES)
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
