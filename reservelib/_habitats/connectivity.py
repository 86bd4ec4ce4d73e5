"""Dispersal as a table of links between sites, and how its rows are matched to those sites."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from reservelib import _checks, _limits
from reservelib._errors import warn
from reservelib._habitats.base import Cells
from reservelib._habitats.ids import Id, check_ids, some

BOTH_WAYS = (
    'Use rows="source" if the entry in row i and column j counts larvae going from site i to '
    'site j, and rows="destination" if it counts larvae arriving at site i from site j. Both are '
    "common, and the wrong one gives a plausible wrong answer, so ask whoever made the matrix."
)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Connectivity:
    """The chance that a larva released at one site settles at another (chapter 12).

    It goes wherever a kernel goes, with `Sites` in place of a coast.

    Parameters
    ----------
    matrix
        A square array, SciPy sparse matrix or DataFrame of numbers from 0 up, with at most
        25 million stored entries. The diagonal counts larvae that settle at home. A sparse
        matrix stays sparse, and a DataFrame's labels are its ids.
    rows
        "source" if each row says where one site's larvae go, or "destination" if each row says
        where one site's larvae come from. There is no default.
    ids
        The id of each row, and so of each column.

    Notes
    -----
    If the matrix and the sites both have ids they are matched by id, and a site that the matrix
    does not name has no links. If neither has ids they are matched by order. If only one has,
    ids that count from 0 or from 1 are read as places in the other. Where that leaves room for
    doubt you get a warning or an error.

    Examples
    --------
    >>> Connectivity([[0.2, 0.1], [0, 0.3]], rows="source", ids=["North reef", "South reef"])
    <Connectivity of 2 sites and 3 links, a row for each source>
    """

    matrix: Any
    rows: str
    ids: tuple[Id, ...] | None = None

    def __init__(self, matrix: Any, rows: str | None = None, ids: Any = None) -> None:
        if not isinstance(rows, str) or rows not in ("source", "destination"):
            given = "" if rows is None else f", not {_checks.describe(rows)}"
            raise ValueError(f"rows must say which way round the matrix is{given}. {BOTH_WAYS}")
        values = _entries(matrix)
        names = None if ids is None else check_ids("ids", ids)
        if hasattr(matrix, "columns") and hasattr(matrix, "index"):
            labels, order = _labels(matrix)
            values = values[:, order]
            values.flags.writeable = False
            names = names or labels
        if names is not None and len(names) != values.shape[0]:
            raise ValueError(
                f"ids has {len(names):,} values but matrix has {values.shape[0]:,} rows. "
                "Give one id for each row."
            )
        _checks.store(self, matrix=values, rows=rows, ids=names)

    def __repr__(self) -> str:
        sizes = f"{len(self):,} sites and {self._link_count:,} links"
        return f"<Connectivity of {sizes}, a row for each {self.rows}>"

    def __len__(self) -> int:
        return self.matrix.shape[0]

    @property
    def _link_count(self) -> int:
        return int((self.matrix != 0).sum())

    def _excess(self) -> str | None:
        """If a source sends out more than it releases, say so. A model warns or refuses with it."""
        sent = np.asarray(self.matrix.sum(axis=1 if self.rows == "source" else 0)).ravel()
        worst = int(sent.argmax())
        if sent[worst] <= 1 + 1e-9:
            return None
        name = _checks.describe(self.ids[worst]) if self.ids else f"{worst} (counting from 0)"
        return (
            f"Site {name} sends out {sent[worst]:.10g} larvae for each one that it releases, so "
            "the connectivity matrix holds flows, not probabilities, or is the wrong way round "
            f'(it was given rows="{self.rows}"). Divide each source\'s flows by the number that it '
            "releases, or use dispersal_per_recruit with calibrate=True, which rescales the matrix."
        )

    def _among(self, habitat: Cells) -> sparse.csr_array:
        """M, with a row for each destination, in the order of the habitat's own sites."""
        places, size = self._places_in(habitat), len(habitat)
        links = sparse.csr_array(self.matrix if self.rows == "destination" else self.matrix.T)
        if np.array_equal(places, np.arange(size)):
            return links
        listed = links.tocoo()
        places = places.astype(np.int32)
        return sparse.csr_array(
            (listed.data, (places[listed.row], places[listed.col])), shape=(size, size)
        )

    def _places_in(self, habitat: Cells) -> np.ndarray:
        """The index in `habitat` of each of the matrix's rows."""
        theirs, size = habitat._ids, len(habitat)
        if self.ids and theirs:
            return habitat._named("The connectivity matrix", self.ids)
        cure = "Give ids to both the Connectivity and the Sites to say which site is which."
        ids = self.ids or theirs
        places = _as_places(ids, size) if ids else None
        if len(self) != size and (theirs or places is None):
            raise ValueError(
                f"The connectivity matrix has {len(self):,} sites but the habitat has {size:,} "
                f"{habitat._noun}s, so they cannot be matched by order. {cure}"
            )
        if places is None:
            if self.ids:
                warn(
                    f"The connectivity matrix has ids ({some(self.ids)}) but the habitat has none, "
                    f"so the habitat is taken to be in that order. {cure}"
                )
            return np.arange(size)
        if ids and len(self) == size and (np.diff(places) < 0).any():
            named, bare = ("sites", "matrix") if theirs else ("matrix", "habitat")
            warn(
                f"The ids of the {named} ({some(ids)}) are out of order, and the {bare} has none. "
                f"The {bare} is taken to be in order of increasing id. {cure}"
            )
        return np.argsort(places) if theirs else places


def _as_places(ids: tuple[Id, ...], size: int) -> np.ndarray | None:
    """Ids as indices into `size` places, if they plainly count from 0 or plainly count from 1."""
    if not all(re.fullmatch(r"0|[1-9][0-9]{0,8}", str(value)) for value in ids):
        return None
    numbers = np.array([int(value) for value in ids])
    if numbers.min() == 0:
        return numbers if numbers.max() < size else None
    return numbers - 1 if numbers.max() == size else None


def _entries(matrix: Any) -> Any:
    """A checked, read-only copy of a dense or sparse matrix."""
    shape: Any = getattr(matrix, "shape", ())
    if len(shape) == 2:
        stored = matrix.nnz if sparse.issparse(matrix) else shape[0] * shape[1]
        _checks.count("The number of rows in matrix", shape[0], 1, _limits.SITES)
        _checks.count("The number of entries stored in matrix", stored, 0, _limits.LINKS)
    if not sparse.issparse(matrix):
        matrix = _checks.array("matrix", matrix, ndim=2, low=0)
    if matrix.shape != (matrix.shape[0],) * 2:
        raise ValueError(
            f"matrix must be square, with a row and a column for each site, not {matrix.shape}."
        )
    if sparse.issparse(matrix):
        if matrix.dtype.kind not in "biuf":
            raise TypeError(f"matrix must hold real numbers, not {matrix.dtype}.")
        listed = sparse.coo_array(matrix, dtype=float)
        for bad in np.flatnonzero(~(np.isfinite(listed.data) & (listed.data >= 0)))[:1]:
            raise ValueError(
                f"matrix[{listed.row[bad]}, {listed.col[bad]}] is {listed.data[bad]:g}, "
                "but must be a finite number of at least 0."
            )
        matrix = listed.tocsr(copy=True)
        matrix.eliminate_zeros()
        matrix.data.flags.writeable = False
    _checks.between("The largest entry in matrix", matrix.max(), 0, 1e100)
    return matrix


def _labels(frame: Any) -> tuple[tuple[Id, ...] | None, Any]:
    """A DataFrame's ids, and the order that lines its columns up with its rows."""
    down, across = (
        check_ids("matrix.index", frame.index),
        check_ids("matrix.columns", frame.columns),
    )
    unlabelled = tuple(range(len(down)))
    columns = {str(label): place for place, label in enumerate(across)}
    unmatched = [label for label in down if str(label) not in columns]
    if not unmatched:
        return None if down == across == unlabelled else down, [columns[str(d)] for d in down]
    if unlabelled in (down, across):
        return across if down == unlabelled else down, slice(None)
    raise ValueError(
        f"matrix has rows labelled {some(unmatched)} but no such columns. Label both alike, or "
        "pass matrix.to_numpy() if the rows and the columns are in the same order."
    )
