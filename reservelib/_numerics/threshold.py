"""The one threshold search: where a rising function crosses zero."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from reservelib._checks import FloatArray, Map
from reservelib._errors import Unconverged


def threshold(
    excess: Callable[[float], float],
    t: float,
    *,
    step: float,
    furthest: float,
    tolerance: float,
    widening: float = 1.5,
    slope: float | None = None,
) -> tuple[float, float | None]:
    """The root nearest t, to within `tolerance`, and the slope there if one was given.

    It steps from t until the sign changes, each step `widening` times the last, and then uses
    Brent's method. Given a guess at the `slope` it first tries secant steps, which need only one
    evaluation if t is a coarser calculation's root. It gives up beyond ±`furthest`.
    """
    excess = cache(excess)
    for _ in range(10 if slope else 0):
        assert slope
        move = max(-step, min(step, -excess(t) / slope))
        if abs(move) < 10 * tolerance and abs(excess(t)) < 1e4 * tolerance:
            return t + move, slope
        measured = (excess(t + move) - excess(t)) / move
        t += move
        if not 1e-3 < measured < 1e3:
            break
        slope = measured
    step = step if excess(t) < 0 else -step
    while excess(t) * excess(t + step) > 0:
        t, step = t + step, step * widening
        if abs(t) > furthest:
            raise Unconverged("No threshold lies within the range that was searched.", t)
    return float(brentq(excess, t, t + step, xtol=tolerance)), slope


def inverse(function: Map, levels: FloatArray) -> FloatArray:
    """Where in [0, 1] a cheap rising function reaches each of many levels, digit by digit."""
    x = np.zeros(len(levels))
    for step in 0.5 ** np.arange(1, 54):
        x += step * (function(x + step) <= levels)
    return x
