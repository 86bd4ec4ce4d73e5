"""The operator on the cells of a coast, or on sites: K = M diag(w)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, sparse

from .._checks import FloatArray
from .._connectivity import Connectivity
from .._habitats import Coast
from .._sites import Sites
from ..kernels import Kernel
from .base import Operator
from .perron import perron
from .wrapped import Wrapped


def cell_operator(
    dispersal: Kernel | Connectivity, habitat: Coast | Sites, weight: FloatArray | None = None
) -> "CellOperator":
    """K = M diag(weight). By default the weight is the protected habitat, hρ."""
    if weight is None:
        weight = habitat.habitat * habitat.reserve
    if isinstance(dispersal, Connectivity):
        return CellOperator(dispersal._among(habitat), habitat, weight)
    if not isinstance(habitat, Coast):
        raise TypeError("Sites have no positions, so they need a Connectivity, not a kernel.")
    n, size = len(habitat), habitat.cell_size
    source = Wrapped(dispersal, habitat.length) if habitat.periodic else dispersal
    steps = np.arange(1 - n, n)
    masses = source._mass((steps - 0.5) * size, (steps + 0.5) * size)
    return CellOperator(linalg.toeplitz(masses[n - 1 :], masses[n - 1 :: -1]), habitat, weight)


class CellOperator(Operator):
    """M, which moves larvae, and the weight w of each cell."""

    def __init__(self, transport: Any, habitat: Coast | Sites, weight: FloatArray) -> None:
        self.transport, self.habitat = transport, habitat
        self.weight = np.asarray(weight, dtype=float)
        self.measure = self.weight * getattr(habitat, "cell_size", 1.0)
        self.positions = getattr(habitat, "positions", np.arange(len(habitat), dtype=float))

    def reweighted(self, weight: FloatArray) -> "CellOperator":
        """The same M with another weight."""
        return CellOperator(self.transport, self.habitat, weight)

    def apply(self, v: FloatArray) -> FloatArray:
        rows = (v * self.weight).reshape(-1, self.size)
        return (self.transport @ rows.T).T.reshape(np.shape(v))

    def transpose(self) -> "CellOperator":
        return CellOperator(self.transport.T, self.habitat, self.weight)

    def solver(self, slope: FloatArray, shift: float = 1.0) -> Callable[[FloatArray], FloatArray]:
        factors = linalg.lu_factor(shift * np.eye(self.size) - self._dense() * slope)
        return lambda b: linalg.lu_solve(factors, b.reshape(-1, self.size).T).T.reshape(b.shape)

    def eigenvalue(self, start: FloatArray | None = None) -> float:
        """λ. `start` is a guess at the mode, such as that of a similar plan."""
        return perron(self.matrix())

    def mode(self, start: FloatArray | None = None) -> FloatArray:
        values, vectors = np.linalg.eig(self._dense())
        vector = np.abs(vectors[:, values.real.argmax()])
        return vector / vector.max()

    def matrix(self) -> Any:
        return self.transport * self.weight

    def _dense(self) -> FloatArray:
        return sparse.csr_array(self.matrix()).toarray()

    def interpolate(self, v: FloatArray, where: Any, name: str = "positions") -> FloatArray:
        return v[..., self.habitat._locate(name, where)]
