"""Polynomials on one panel [0, 1], held as their values at its Gauss nodes.

The entry of K between two such polynomials is ∫∫ p(x) k(x − y) q(y) dx dy = ∫ k(t) C(t) dt,
where the overlap C(t) = ∫ p(y + t) q(y) dy is itself a polynomial and does not depend on k.
So the overlaps are tabulated once, and a kernel enters only through one-dimensional integrals,
which can follow its kinks and peaks exactly.
"""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from reservelib._checks import FloatArray
from reservelib.kernels._quadrature import gauss


@cache
def _to_legendre(nodes: int) -> np.ndarray:
    return np.linalg.inv(legendre.legvander(2 * gauss(nodes)[0] - 1, nodes - 1))


def cardinal(t: FloatArray, nodes: int) -> FloatArray:
    """At each t, the polynomials that are 1 at one node and 0 at the others (a new last axis)."""
    return legendre.legvander(2 * t - 1, nodes - 1) @ _to_legendre(nodes)


def integrals(t: FloatArray, masses: FloatArray, nodes: int) -> FloatArray:
    """For each row of a quadrature rule in [0, 1], its integrals of the cardinal polynomials."""
    totals = np.empty((len(t), nodes))
    for first in range(0, len(t), 200):  # few enough rows to stay in the processor's cache
        some = slice(first, first + 200)
        values = legendre.legvander(2 * t[some] - 1, nodes - 1)
        totals[some] = np.einsum("pq,pqn->pn", masses[some], values)
    return totals @ _to_legendre(nodes)


@cache
def overlaps(nodes: int) -> FloatArray:
    """Chebyshev coefficients of C(t) for 0 ≤ t ≤ 1, one row each, for the orthonormal cardinals."""
    points, weights = gauss(nodes)
    grid = chebyshev.chebpts1(2 * nodes)
    t = (grid[:, None] + 1) / 2
    y = (1 - t) * points
    values = np.einsum(
        "tq,tqi,tqj->tij", (1 - t) * weights, cardinal(y + t, nodes), cardinal(y, nodes)
    )
    values /= np.sqrt(np.outer(weights, weights))
    return np.linalg.solve(chebyshev.chebvander(grid, 2 * nodes - 1), values.reshape(2 * nodes, -1))


def moments(t: FloatArray, masses: FloatArray, nodes: int) -> FloatArray:
    """For each row of a quadrature rule in [0, 1], its integrals of the Chebyshev polynomials."""
    angles = np.arccos(np.clip(2 * t - 1, -1, 1))
    return (masses[:, None, :] @ np.cos(angles[..., None] * np.arange(2 * nodes)))[:, 0]
