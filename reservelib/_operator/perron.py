"""The dominant eigenvalue of a matrix with no negative entries."""

from typing import Any

import numpy as np

from .links import Links


def perron(matrix: Any) -> float:
    """The spectral radius of a non-negative array or sparse array, to about ten figures."""
    links = Links(matrix)
    if not ((links.links.data >= 0) & (links.links.data < np.inf)).all():
        raise ValueError("matrix must hold finite numbers of at least 0.")
    return links.dominant(np.ones(links.size), None, polish=False)[0]
