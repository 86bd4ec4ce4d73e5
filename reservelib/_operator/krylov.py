"""Eigenvalues and linear solves that need only products with K."""

import numpy as np
from scipy.sparse import linalg

from .._checks import ConvergenceError, FloatArray
from .transport import Map

ACCURACY = 1e-11
_BASIS = 24  # vectors that Arnoldi's method keeps between restarts


def arnoldi(
    forward: Map, backward: Map | None, start: FloatArray, restarts: int
) -> tuple[float, FloatArray] | None:
    """The dominant eigenpair of a non-negative K, or None if it cannot be vouched for.

    `backward` multiplies by Kᵀ, and is None if K is symmetric. The eigenvalue's error is about
    the residual divided by the cosine between the left and right eigenvectors. Far from normal
    that cosine is tiny, and a small residual means nothing.
    """
    start = start / start.max() + 1e-3  # a guess must not hide a better reserve elsewhere
    right = _rightmost(forward, start, restarts, symmetric=backward is None)
    if right is None:
        return None
    left = right if backward is None else _rightmost(backward, start, restarts, symmetric=False)
    if left is None:
        return None
    image, overlap = forward(right), left @ right
    if overlap <= 1e-8:
        return None
    value = left @ image / overlap
    residual = np.linalg.norm(image - value * right)
    return (float(value), right) if residual < 5e-11 * overlap * value else None


def _rightmost(apply: Map, start: FloatArray, restarts: int, symmetric: bool) -> FloatArray | None:
    """The unit eigenvector, made non-negative: that spoils the residual of any but the dominant."""
    image = apply(start)
    scale = image.max()
    if not scale > 0:
        return None
    vector = start
    if np.abs(image / scale - start / start.max()).max() > 1e-13:
        matrix = linalg.LinearOperator((len(start),) * 2, lambda v: apply(v) / scale, dtype=float)
        method, which = (linalg.eigsh, "LA") if symmetric else (linalg.eigs, "LR")
        try:
            options = {"ncv": _BASIS, "maxiter": restarts, "tol": 1e-12 if symmetric else 1e-14}
            vector = np.abs(method(matrix, 1, which=which, v0=start, **options)[1][:, 0])
        except linalg.ArpackError:
            return None
    return vector / np.linalg.norm(vector)


def gmres(apply: Map, shift: float, nearly: Map | None = None, accuracy: float = ACCURACY) -> Map:
    """The inverse of shift − K, by GMRES. `nearly` is a cheap approximation to it."""
    improve = nearly or (lambda v: v)

    def forward(x: FloatArray) -> FloatArray:
        return shift * x - apply(x)

    def solve(b: FloatArray) -> FloatArray:
        size, scale = len(b), np.abs(b).max()
        x = np.zeros(size)
        if scale == 0:
            return x
        matrix = linalg.LinearOperator((size, size), lambda v: forward(improve(v)), dtype=float)
        basis = min(max(25_000_000 // size, 15), 300)
        residual = b = b / scale
        goal, errors = accuracy * np.linalg.norm(b), [np.linalg.norm(b)]
        while len(errors) < 4 or errors[-1] < errors[-4] / 2:
            step = linalg.gmres(matrix, residual, rtol=1e-11, atol=goal, restart=basis, maxiter=1)
            x += improve(step[0])
            residual = b - forward(x)
            errors.append(np.linalg.norm(residual))
            if errors[-1] <= 2 * goal + 2e-15 * abs(shift) * np.linalg.norm(x):
                return x * scale
        raise ConvergenceError(
            f"A linear solve on {size:,} cells stalled at a relative error of "
            f"{errors[-1] / errors[0]:.0e}. Try fewer cells, or a case less near the threshold."
        )

    return solve


def rough(size: int) -> float:
    """An accuracy that keeps every residual below a right-hand side that is nearly uniform."""
    return 0.01 / size**0.5
