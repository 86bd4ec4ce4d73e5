"""Dispersal as a table of links between sites, and how its rows are matched to those sites."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from reservelib import _checks, _limits
from reservelib._checks import some
from reservelib._errors import warn
from reservelib._habitats.cells import Cells
from reservelib._habitats.ids import Id, check_ids
from reservelib._labels import is_pandas, labels_of, matched, only_counts

_AXES = {"source": "source", "from": "source", "destination": "destination", "to": "destination"}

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
        labels = None
        if is_pandas(matrix) and matrix.ndim == 2:
            matrix, labels = _labelled(matrix, rows)
        if labels and is_pandas(ids) and set(labels_of(ids.index)) == set(labels_of(labels)):
            ids = matched("ids", ids, labels)  # a new name for each label
        values, names = _entries(matrix), labels if ids is None else check_ids("ids", ids)
        if labels and names and set(labels_of(names)) == set(labels_of(labels)):
            order = np.argsort(labels_of(labels))[np.argsort(np.argsort(labels_of(names)))]
            values = _entries(values[order][:, order])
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

    def _doubts(self) -> dict[str, str]:
        """If a source sends out more than it releases, say so. A model warns or refuses with it."""
        sent = np.asarray(self.matrix.sum(axis=1 if self.rows == "source" else 0)).ravel()
        worst = int(sent.argmax())
        if sent[worst] <= 1 + 1e-6:  # as near 1 as single precision comes
            return {}
        name = _checks.describe(self.ids[worst]) if self.ids else f"{worst} (counting from 0)"
        message = (
            f"Site {name} sends out {sent[worst]:.10g} larvae for each one that it releases, so "
            "the connectivity matrix holds flows, counts or percentages, not chances, or is the "
            f'wrong way round (it was given rows="{self.rows}"). Divide each source\'s values by '
            "the number that it releases (read_connectivity takes released= or percent=True), or "
            "use dispersal_per_recruit with calibrate=True, which rescales the matrix."
        )
        return {"flows" if sent[worst] > 1.01 else "rounding": message}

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
        rows = () if theirs or habitat._rows is None else labels_of(habitat._rows)
        if self.ids and set(labels_of(self.ids)) <= set(rows) != set(map(str, range(size))):
            numbers = {label: number for number, label in enumerate(rows)}  # its index held ids
            return np.array([numbers[label] for label in labels_of(self.ids)])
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


def _labelled(frame: Any, rows: str) -> tuple[Any, tuple[Id, ...] | None]:
    """A DataFrame's values, with the columns in the order of the rows, and its ids."""
    down = check_ids("matrix.index", frame.index)
    across = check_ids("matrix.columns", frame.columns)
    said = _AXES.get(str(frame.index.name).lower(), rows)
    if said != rows:
        raise ValueError(f'The rows of matrix are called {frame.index.name!r}: use rows="{said}".')
    if str(down[-1]) == str(across[-1]) and str(down[-1]).lower() in ("all", "total", "sum"):
        raise ValueError(f"matrix ends with totals, labelled {down[-1]!r}. Leave them out.")
    values, plain = frame.to_numpy(), tuple(range(len(down)))
    columns, shared = labels_of(across), set(labels_of(down)) & set(labels_of(across))
    pivoted = None not in (frame.index.name, frame.columns.name) and shared
    if pivoted or len(shared) == len(down) == len(across):
        # A pivot table has no row for a site that sends nothing, nor a column if it gets nothing.
        ids = down + tuple(label for label in across if str(label) not in shared)
        places = {label: place for place, label in enumerate(labels_of(ids))}
        square = np.zeros((len(ids),) * 2, dtype=values.dtype)
        square[: len(down), [places[label] for label in columns]] = values
        return square, None if down == across == plain else ids
    if only_counts(frame.index) or (down == plain and not shared):
        return values, None if across == tuple(range(len(across))) else across
    if only_counts(frame.columns) or (across == plain and not shared):
        return values, down
    raise ValueError(
        f"matrix has rows labelled {some([d for d in down if str(d) not in shared] or down)} but "
        "no such columns, or the other way about. Label both alike, or pass matrix.to_numpy() if "
        "the rows and the columns are in the same order."
    )
