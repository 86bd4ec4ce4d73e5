"""M written out as a sparse matrix: an ocean model's links, or any non-negative matrix."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from reservelib._checks import FloatArray, Map
from reservelib._numerics.bracket import NonNegativeMatrix
from reservelib._numerics.eigenpair import dominant_eigenpair
from reservelib._numerics.linear import SOLVE_ACCURACY, dense_solver, gmres, rough_accuracy
from reservelib._operator.cells.transport import Transport

_SMALL = 160  # up to this many sites, a few dense factorisations beat anything cleverer


class Links(Transport):
    """A sparse M, with a row for each destination."""

    polishes = False

    def __init__(self, matrix: Any) -> None:
        self.links = sparse.csr_array(matrix, dtype=float)
        self.size = self.links.shape[0]

    def apply(self, v: FloatArray) -> FloatArray:
        return (self.links @ v.reshape(-1, self.size).T).T.reshape(v.shape)

    @cached_property
    def transposed(self) -> "Links":
        return Links(self.links.T)

    def matrix(self) -> Any:
        return self.links

    def solver(self, weight: FloatArray, shift: float, earlier: Map | None = None) -> Map:
        return self._inverse(self._weighted(weight), shift, SOLVE_ACCURACY)

    def dominant(self, weight: FloatArray, polish: bool) -> tuple[float, FloatArray]:
        # A link that lies on no loop changes no eigenvalue, but can make λ hard to find.
        loops = self._weighted(weight)
        groups = csgraph.connected_components(loops, connection="strong")[1]
        loops.data[np.repeat(groups, np.diff(loops.indptr)) != groups[loops.indices]] = 0
        loops.eliminate_zeros()
        # Nor does a group matter whose best-supplied site gets less than some site keeps.
        kept, supply = loops.diagonal().max(), loops @ np.ones(self.size)
        live = np.isin(groups, groups[(supply >= kept) & (supply > 0)])
        vector = np.zeros(self.size)
        if not live.any():
            return 0.0, vector
        if not live.all():
            loops = loops[live][:, live]
        scaled = _Scaled(loops, self)
        scaled.at_least = kept
        if live.sum() > _SMALL and not (polish and self._can_factor):
            scaled.restarts = 12 if self._can_factor else 300
            scaled.apply_transposed = loops.T.dot
        value, vector[live] = dominant_eigenpair(scaled, polish=polish)
        return value, vector

    def eigenvalue(self) -> float:
        """The dominant eigenvalue of M itself."""
        return self.dominant(np.ones(self.size), polish=False)[0]

    def _weighted(self, weight: FloatArray) -> sparse.csr_array:
        weighted = self.links.copy()
        weighted.data *= weight[weighted.indices]
        weighted.eliminate_zeros()
        return weighted

    @cached_property
    def _can_factor(self) -> bool:
        """Whether LU factors would stay small, judged by how near the diagonal M can be packed."""
        if self.size <= 2000:
            return True
        pattern = self.links.astype(bool)
        pattern = sparse.csr_array(pattern + pattern.T + sparse.eye_array(self.size, dtype=bool))
        place = np.argsort(csgraph.reverse_cuthill_mckee(pattern, symmetric_mode=True))
        reach = place - np.minimum.reduceat(place[pattern.indices], pattern.indptr[:-1])
        return bool(reach.sum() <= 12_000_000 and (reach**2.0).sum() <= 4e9)

    def _inverse(self, matrix: sparse.csr_array, shift: float, accuracy: float) -> Map:
        """The inverse of shift − matrix, for a matrix with no more links than M has."""
        size = matrix.shape[0]
        if not self._can_factor and size > 2000:
            return gmres(matrix.dot, shift, accuracy=accuracy)
        if size <= _SMALL or matrix.nnz > size**2 / 10:
            return dense_solver(matrix.toarray(), shift)
        # Factorise the transpose, for the reason given in `dense_solver`.
        system = sparse.csr_array(shift * sparse.eye_array(size, format="csr") - matrix).T
        try:
            factors = splu(system, "MMD_AT_PLUS_A", 1e-4, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None
        return lambda b: factors.solve(b, "T")


class _Scaled(NonNegativeMatrix):
    def __init__(self, matrix: sparse.csr_array, links: Links) -> None:
        super().__init__(matrix.shape[0])
        self.matrix, self.links = matrix, links

    def apply(self, v: FloatArray) -> FloatArray:
        return self.matrix @ v

    def solver(self, shift: float) -> Map:
        return self.links._inverse(self.matrix, shift, rough_accuracy(len(self.logs)))

    def rescale(self, logs: FloatArray) -> None:
        super().rescale(logs)
        matrix = self.matrix
        matrix.data *= np.exp(logs[matrix.indices] - np.repeat(logs, np.diff(matrix.indptr)))
