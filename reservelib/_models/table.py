"""Results that convert to a table. The imports are late, so that models never load pandas."""

import os
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


class Table(ABC):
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
        from .._files._write import write_csv

        write_csv(self.to_frame(), path)
