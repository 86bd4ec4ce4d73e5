"""Matching a pandas argument by its labels, without importing pandas."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from reservelib._checks import some

Labels = tuple[str, ...]


def is_pandas(values: Any) -> bool:
    return hasattr(values, "to_numpy") and hasattr(values, "index")


def labels_of(index: Any) -> Labels:
    """An index as text, in which 7, 7.0 and "7" are the same."""
    return tuple(map(_text, index))


def _text(label: Any) -> str:
    if isinstance(label, float):
        return str(int(label)) if label.is_integer() else f"{label:.12g}"
    return str(label)


def only_counts(index: Any) -> bool:
    """Whether this is the index that pandas gives to data that has none."""
    return index.name is None and (getattr(index, "start", 1), getattr(index, "step", 0)) == (0, 1)


def holds_ids(index: Any) -> bool:
    """Whether these must be ids. Unnamed whole numbers may be a sorted table's old row numbers."""
    return index.name is not None or index.dtype.kind not in "iu"


def matched(name: str, series: Any, *orders: Iterable[Any]) -> np.ndarray:
    """A Series's values, in the first of these orders whose labels are just its own."""
    if series.ndim != 1:
        raise ValueError(f"{name} is a DataFrame. Give one of its columns.")
    own = {label: place for place, label in enumerate(labels_of(series.index))}
    wanted: Labels = ()
    for order in map(labels_of, orders):
        wanted = wanted or order
        if len(order) == len(series) and set(order) == set(own):
            if len(own) == len(series):
                return series.to_numpy()[[own[label] for label in order]]
            if order == labels_of(series.index):  # repeated labels can match only as they stand
                return series.to_numpy()
    raise ValueError(
        f"{name} is labelled {some(list(own))}, which does not match "
        f"{some(wanted)}. Give a Series with one value for each of those, or pass "
        f"{name}.to_numpy() if its values are already in that order."
    )
