"""The dominant eigenvalue of a matrix with no negative entries."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components


def perron(matrix: Any) -> float:
    """The spectral radius of a non-negative array or sparse array."""
    matrix = sparse.csr_array(matrix)
    count, labels = connected_components(matrix, connection="strong")
    groups = (np.flatnonzero(labels == label) for label in range(count))
    return max(float(np.abs(np.linalg.eigvals(matrix[g][:, g].toarray())).max()) for g in groups)
