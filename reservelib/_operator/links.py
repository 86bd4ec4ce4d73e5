"""M written out as a sparse matrix: an ocean model's links, or any non-negative matrix."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from .._checks import FloatArray
from . import krylov
from .bracket import System, bracket, sharpen
from .transport import Map, Transport

_SMALL = 160  # up to this many sites, a few dense factorisations beat anything cleverer


class Links(Transport):
    """A sparse M, with a row for each destination."""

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

    def solver(self, weight: FloatArray, shift: float) -> Map:
        return self._inverse(self._weighted(weight), shift, krylov.ACCURACY)

    def dominant(
        self, weight: FloatArray, start: FloatArray | None, polish: bool
    ) -> tuple[float, FloatArray]:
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
        guess = np.ones(live.sum()) if start is None else start[live]
        found = None
        if len(guess) > _SMALL and not (polish and self._can_factor):
            restarts = 12 if self._can_factor else 300
            found = krylov.arnoldi(loops.dot, loops.T.dot, guess, restarts)
        if found is None:
            system = _Scaled(loops, self)
            system.advance(guess)
            value = bracket(system, kept)
            if polish:
                sharpen(system, value)
            found = value, system.vector()
        vector[live] = found[1]
        return found[0], vector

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
        """The inverse of shift − matrix, for a matrix with no more links than M has.

        Factorising the transpose avoids swapping rows when each row sums to less than the
        shift. Nothing then cancels, and even the tiniest values in a solution are accurate.
        """
        size = matrix.shape[0]
        if not self._can_factor and size > 2000:
            return krylov.gmres(matrix.dot, shift, accuracy=accuracy)
        if size <= _SMALL or matrix.nnz > size**2 / 10:
            dense = -matrix.toarray()
            dense.flat[:: size + 1] += shift
            lu, swaps, singular = lapack.dgetrf(dense.T, overwrite_a=True)
            if singular:
                raise np.linalg.LinAlgError("Singular matrix")
            return lambda b: lapack.dgetrs(lu, swaps, b, trans=1)[0]
        system = sparse.csr_array(shift * sparse.eye_array(size, format="csr") - matrix).T
        try:
            factors = splu(system, "MMD_AT_PLUS_A", 1e-4, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None
        return lambda b: factors.solve(b, "T")


class _Scaled(System):
    def __init__(self, matrix: sparse.csr_array, links: Links) -> None:
        super().__init__(matrix.shape[0])
        self.matrix, self.links = matrix, links

    def apply(self, v: FloatArray) -> FloatArray:
        return self.matrix @ v

    def solver(self, shift: float) -> Map:
        return self.links._inverse(self.matrix, shift, krylov.rough(len(self.logs)))

    def rescale(self, logs: FloatArray) -> None:
        super().rescale(logs)
        matrix = self.matrix
        matrix.data *= np.exp(logs[matrix.indices] - np.repeat(logs, np.diff(matrix.indptr)))
