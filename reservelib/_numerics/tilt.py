"""The exponential tilt: seeing a population through a profile exp(sx), which cancels a current.

Tilting a kernel to k(u) exp(su) changes no eigenvalue on a coast with ends. The tilt at which
growth is least leaves no drift. Without it, a current drowns λ in rounding error.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from reservelib._checks import FloatArray


def best_tilt(
    function: Callable[[float], float],
    step: float,
    low: float = -math.inf,
    high: float = math.inf,
    accuracy: float = 1e-11,
) -> tuple[float, float]:
    """The tilt in [low, high], which holds 0, at which `function` is least, and its value there.

    `function` has one minimum, as a moment generating function does. `step` is a typical size of
    the answer, and the search goes up to 10⁸ steps from 0.
    """
    best = (function(0.0), 0.0)
    for limit in (max(low, -1e8 * step), min(high, 1e8 * step)):
        # Stop short of the limit, where the function may be infinite.
        end, x, before = limit * (1 - 1e-12), 0.0, best[0]
        while x != end:
            reach = max(2 * abs(x), step)
            x = end if reach >= abs(end) else (reach if end > 0 else -reach)
            value = function(x)
            if not value < before:
                break
            before = value
        if x:
            found = minimize_scalar(
                lambda t, x=x: min(function(t * x), 1e300),
                bounds=(0, 1),
                options={"xatol": accuracy},
            )
            best = min(best, (float(found.fun), float(found.x) * x))
    return best[1], best[0]


def log_mgf(moves: np.ndarray, log_masses: FloatArray, tilt: float) -> float:
    """ln Σ mass × exp(tilt × move), without overflow."""
    terms = log_masses + tilt * moves
    top = terms.max()
    return float(top + math.log(np.exp(terms - top).sum())) if top > -np.inf else -math.inf


def tilted(vector: FloatArray, exponents: FloatArray) -> FloatArray:
    """vector × exp(exponents), scaled to a peak of 1, without overflow."""
    with np.errstate(divide="ignore"):
        logs = np.log(vector) + exponents
    return np.exp(logs - logs.max())
