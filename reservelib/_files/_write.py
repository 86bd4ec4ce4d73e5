"""Saving a table so that a spreadsheet shows its text and does not run it."""

import os
import re
from typing import TYPE_CHECKING, Any

from reservelib._checks import describe

if TYPE_CHECKING:
    import pandas as pd

# Text that already has apostrophes before the sign gains one more, so that reading undoes it.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
_INTEGER = re.compile(r"-\d+")


def protect(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if isinstance(value, str) and _FORMULA.match(value) and not _INTEGER.fullmatch(value):
        return "'" + value
    return value


def unprotect(text: str) -> str:
    """Undo `protect`."""
    return text[1:] if text.startswith("'") and protect(text[1:]) == text else text


def write_csv(frame: "pd.DataFrame", path: str | os.PathLike[str]) -> None:
    """Save `frame`, with its index as the first column unless that merely counts the rows."""
    import csv

    import pandas as pd

    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file name, not {describe(path)}.")
    counts_rows = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    table = frame.reset_index(drop=counts_rows, allow_duplicates=True)
    for place, kind in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            table.isetitem(place, table.iloc[:, place].astype(object).map(protect))
    # The byte-order mark tells Excel that this is UTF-8. The quotes keep "a;=b" in one cell.
    with open(os.path.expanduser(path), "w", encoding="utf-8-sig", newline="") as file:
        header = [protect(str(name)) for name in table.columns]
        table.to_csv(file, index=False, header=header, quoting=csv.QUOTE_NONNUMERIC)
