"""The block operator of a life cycle: Σ rates ⊗ K, with one term for each way of travelling."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .._checks import FloatArray
from .._minimise import valley
from .base import Operator
from .interval import IntervalOperator, rightmost
from .perron import perron


def radius(matrix: FloatArray) -> float:
    """The spectral radius of a small matrix."""
    return float(matrix[0, 0] if len(matrix) == 1 else np.abs(np.linalg.eigvals(matrix)).max())


def log_radius(resident: FloatArray, rates: Sequence[FloatArray], logs: Sequence[float]) -> float:
    """ln of the spectral radius of resident + Σ exp(log)·rates, without overflow."""
    top = max([*logs, 0.0 if resident.any() else -math.inf])
    if math.isinf(top):
        return top
    total = resident * math.exp(-top) if resident.any() else resident
    for part, log in zip(rates, logs, strict=True):
        total = total + part * math.exp(log - top)
    value = radius(total)
    return top + math.log(value) if value > 0 else -math.inf


def block_eigenvalue(
    resident: FloatArray, rates: Sequence[FloatArray], operators: Sequence[Operator]
) -> float:
    """The dominant eigenvalue of resident ⊗ I + Σ rates ⊗ K."""
    if len(operators) == 1:  # K's own mode serves every stage
        return radius(resident + rates[0] * operators[0].eigenvalue())
    intervals = [operator for operator in operators if isinstance(operator, IntervalOperator)]
    if not intervals:
        return perron(_assemble(resident, rates, [operator.matrix() for operator in operators]))

    def drift(tilt: float) -> float:
        return log_radius(resident, rates, [operator.log_mgf(tilt) for operator in intervals])

    # One tilt for every stage keeps the eigenvalues, and cancels the life cycle's net drift.
    tilt = 0.0
    if not all(operator.kernel._symmetric for operator in intervals):
        reach = 300 / max(operator.kernel._scale for operator in intervals)
        tilt = valley(drift, 1 / intervals[0].length, -reach, reach)[0]
    return rightmost(_assemble(resident, rates, [each.balanced(tilt) for each in intervals]))[0]


def _assemble(resident: FloatArray, rates: Sequence[FloatArray], matrices: Sequence[Any]) -> Any:
    total = sparse.kron(resident, sparse.eye_array(matrices[0].shape[0]), format="csr")
    for part, matrix in zip(rates, matrices, strict=True):
        total = total + sparse.kron(part, sparse.csr_array(matrix), format="csr")
    return total
