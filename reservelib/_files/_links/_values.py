"""What a connectivity file's numbers stand for, and whether they look like larval transport."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from reservelib import _checks
from reservelib._checks import FloatArray
from reservelib._errors import warn
from reservelib._habitats.ids import Id

from .._cells import words

_OTHER_MEASURES = {
    "distances": r"dist(ance)?s?|km|kilomet\w+|met(er|re)s|miles|nmi?|.+ m$|euclidean|length",
    "shared boundaries": "perimeter|border|shared|adjacen(t|cy)",
    "times": "time|days|hours|duration|pld|age",
    "costs": "cost|resistance",
    "genetic differences": "fst|f st",
    "measurements of the sea": "depth|area|speed|velocity|temperature|bearing",
}
_TRANSPORT = r"\b(prob\w*|p|flow|flux|connectivity|larv\w+|particles?|settl\w+|decay|kernel)\b"


def other_measure(heading: str) -> str | None:
    """What a heading seems to measure, if that is not larval transport."""
    text = words(heading)
    if re.search(_TRANSPORT, text) and not re.search(r"\b(distance|time|duration)( \w+)?$", text):
        return None
    found = (what for what, signs in _OTHER_MEASURES.items() if re.search(rf"\b({signs})\b", text))
    return next(found, None)


@dataclass(frozen=True)
class Meaning:
    """The arguments that turn a file's numbers into chances."""

    released: Any = None
    percent: bool = False
    missing: float | None = None

    def __post_init__(self) -> None:
        if _checks.flag("percent", self.percent) and self.released is not None:
            raise ValueError("Give released= for counts or percent=True for percentages, not both.")
        if self.missing is not None:
            _checks.between("missing", self.missing, 0, 1)

    @property
    def heading(self) -> str | None:
        """The name under which the file itself holds the numbers released, if it does."""
        return self.released if isinstance(self.released, str) else None

    def each_released(self, ids: Sequence[Id] | None, size: int, ordered: bool) -> FloatArray:
        """The number released at each site. A bare list needs sites that are `ordered`."""
        given = self.released
        if hasattr(given, "items"):
            by_id = {str(name): number for name, number in given.items()}
            names = [str(name) for name in ids or range(size)]
            if len(by_id) < len(given) or (ids is None and set(by_id) != set(names)):
                raise ValueError("released must have each site's id once, and the file its ids.")
            given = [by_id.get(name, 0) for name in names]
        elif np.ndim(given) == 0:
            return np.full(size, _checks.positive("released", given))
        elif not ordered or len(given) != size:
            raise ValueError(
                "released must be one number, a heading, a dict or Series from id to number, or "
                "(for a matrix) a list with a number for each site."
            )
        return _checks.array("released", given, ndim=1, low=0)

    def fill(self, values: FloatArray, at_home: np.ndarray, place: str) -> FloatArray:
        """Replace each NaN. `at_home` marks the diagonal, and `place` is where the first NaN is."""
        gaps = np.isnan(values)
        if not gaps.any():
            return values
        if self.missing is not None:
            return np.where(gaps, self.missing, values)
        if (gaps & ~at_home).any():
            raise ValueError(
                f"{place}: the value is missing ({gaps.sum():,} in all). Fill it in, or give "
                "missing=0 if a blank or NaN means that no larvae make that journey."
            )
        raise ValueError(
            f"{place}: the diagonal is missing. It holds self-retention, the chance that a larva "
            "settles at its own site, which often decides persistence. Ask whoever made the "
            "matrix for it. Or give missing=0, which tends to understate persistence, and then "
            "a likely chance such as missing=0.1, to see whether the verdict changes."
        )


def divide(counts: FloatArray, released: FloatArray) -> FloatArray:
    """Counts as chances. Any count from a site that released none is huge, for `check_sent`."""
    return counts / np.maximum(released, 1e-150)


def check_sent(name: str, sent: np.ndarray, ids: Sequence[Id] | None) -> None:
    """Refuse counts that add up to more than their source released."""
    for site in np.flatnonzero(sent > 1 + 1e-6)[:1]:
        raise ValueError(
            f"In {name}, more larvae settle from site {ids[site] if ids else int(site) + 1!r} than "
            "released= says that it released. Check that number, and which end is the source."
        )


def check_pattern(name: str, matrix: Any) -> None:
    """Warn of a full matrix whose pattern is that of distances, or that ends in its totals."""
    size = matrix.shape[0]
    if size < 3 or (sparse.issparse(matrix) and matrix.nnz < size * (size - 1)):
        return
    full = matrix.toarray() if sparse.issparse(matrix) else matrix
    if full[-1, -1] and all(
        np.allclose(side[:, :-1].sum(axis=1), side[:, -1], 1e-3, 0) for side in (full, full.T)
    ):
        warn(f"The last row and column of {name} look like totals. If they are, delete them.")
    elif (
        not full.diagonal().any()
        and len(np.unique(full[:2])) > 2
        and np.allclose(full, full.T, 1e-6, 0)
        and all((full <= 1.05 * (full[:, [via]] + full[via])).all() for via in (0, size // 2, -1))
    ):
        warn(
            f"{name} looks like distances, not larval transport: it is symmetric, its diagonal "
            "is 0, and no detour is shorter than the direct way. If so, turn the distances into "
            "chances with a dispersal kernel first."
        )
