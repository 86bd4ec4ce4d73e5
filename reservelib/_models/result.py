"""What every result can do. The imports are late, so that models never load pandas."""

import math
import os
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from reservelib import _checks, _limits

if TYPE_CHECKING:
    import pandas as pd


class Result(ABC):
    """A result with named columns of equal length."""

    @abstractmethod
    def _columns(self) -> dict[str, Any]:
        """Each column's heading and values."""

    def to_frame(self) -> "pd.DataFrame":
        """The result as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Save the result for a spreadsheet. An id that looks like a formula stays text."""
        from reservelib._files._write import write_csv

        write_csv(self.to_frame(), path)


def long_form(axes: list[dict[str, Any]], **arrays: np.ndarray) -> dict[str, Any]:
    """Columns with a row for each entry of the arrays. `axes` has the labels along each axis."""
    shape = next(iter(arrays.values())).shape
    _checks.count("The number of rows in the table", math.prod(shape), 0, _limits.RESULT_VALUES)
    places: Any = np.indices(shape, sparse=True)
    labels = {
        name: np.broadcast_to(np.asarray(values)[place], shape)
        for axis, place in zip(axes, places, strict=True)
        for name, values in axis.items()
    }
    return {name: values.ravel() for name, values in (labels | arrays).items()}
