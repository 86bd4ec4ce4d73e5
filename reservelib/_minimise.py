"""The lowest point of a function with one valley, such as a moment generating function."""

from collections.abc import Callable

from scipy.optimize import minimize_scalar


def valley(
    function: Callable[[float], float], step: float, low: float, high: float
) -> tuple[float, float]:
    """Where in [low, high], which holds 0, `function` is least, and its value there.

    `step` is a typical size of the answer. The search goes up to 10⁸ steps from 0.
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
                lambda t, x=x: min(function(t * x), 1e300), bounds=(0, 1), options={"xatol": 1e-11}
            )
            best = min(best, (float(found.fun), float(found.x) * x))
    return best[1], best[0]
