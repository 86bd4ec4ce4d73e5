"""Newton's method for x = settle(release(x)): growth in each place, and then a linear map."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reservelib._checks import FloatArray, Map
from reservelib._errors import ConvergenceError, Unconverged

_HALTED = 1e-12  # a relative change that counts as none


@dataclass(frozen=True)
class Equation:
    """x = settle(release(x)), for an x from 0 to `highest`.

    `slope(x)` is the derivative of `release`, and `times(slope, x)` applies it to x.
    `solver(slope, shift, earlier)` inverts shift − settle(slope ·), and may reuse parts of the
    last step's solver. Values of `release` up to `negligible` lie on a line through the origin,
    and all of them are uncertain by `noise`.
    """

    release: Map
    slope: Map
    settle: Map
    solver: Callable[[FloatArray, float, Map | None], Map]
    times: Callable[[FloatArray, FloatArray], FloatArray] = np.multiply
    highest: float = math.inf
    negligible: float = -math.inf
    noise: float = 0.0

    def image(self, x: FloatArray) -> FloatArray:
        return self.settle(self.release(x))

    def clip(self, x: FloatArray) -> FloatArray:
        return np.maximum(x, 0) if self.highest == math.inf else np.clip(x, 0, self.highest)


def newton(equation: Equation, x: FloatArray, steps: int, damping: float = 0.0) -> FloatArray:
    """Replace `release` by its tangent at x, solve that linear model, and repeat.

    With `damping`, it follows dx/dt = image(x) − x by implicit steps of 1/damping, which lengthen
    until they are Newton's. That flow has the map's steady states but not its period doubling,
    and it leaves an unstable zero, which Newton's method alone might find.
    """
    released, solve, last_gap = equation.release(x), None, math.inf
    for _ in range(steps):
        slope = equation.slope(x)
        # Solving for x itself, not for a correction, leaves exact zeros where nothing persists.
        intercept = released - equation.times(slope, x)
        intercept[released <= equation.negligible] = 0
        if not damping and not intercept.any():
            return np.zeros_like(x)
        try:
            solve = equation.solver(slope, 1 + damping, solve)
            settled = equation.settle(intercept)
            trial = solve(settled + damping * x if damping else settled)
        except (ConvergenceError, np.linalg.LinAlgError):
            trial = np.full_like(x, np.nan)
        if damping and not _safe(equation, x, trial):
            damping = max(30 * damping, 1e-12)
            continue
        if solve is None or not np.isfinite(trial).all():
            raise Unconverged("The population is too near its threshold to be solved.")
        before, x = x, np.maximum(trial, x / 10) if damping else equation.clip(trial)
        released = equation.release(x)
        gap = np.abs(intercept + equation.times(slope, x) - released).max()
        if damping:
            gap += damping * np.abs(x - before).max()
        done = gap <= 4e-15 * released.max() + equation.noise
        # If the gap has stopped closing, a bound may be keeping x off the tangent.
        if not done and damping < 1e-8 and gap >= last_gap / 2:
            done = np.abs(x - before).max() <= _HALTED * x.max()
        if done and not intercept[released <= equation.negligible].any():
            return _polished(equation, x, solve)
        last_gap = gap
        if damping and not 1e-150 < x.max() < 1e150:
            break
        damping = damping and max(damping / 10, 1e-100)
    raise Unconverged(f"Newton's method did not converge in {steps} steps.", x)


def _safe(equation: Equation, x: FloatArray, trial: FloatArray) -> bool:
    """Whether a damped step neither crashes the population nor leads far from a solution."""
    peak = x.max()
    if not (-1e-3 * peak < trial.min() and peak / 20 < trial.max() < math.inf):
        return False
    now, then = (np.abs(equation.image(y) - y).max() / y.max() for y in (x, trial.clip(x / 10)))
    return bool(then < 2 * now + 1e-13)


def _polished(equation: Equation, x: FloatArray, solve: Map) -> FloatArray:
    """Remove what error the linear solver left."""
    for _ in range(4):
        image = equation.image(x)
        allowed = equation.clip(image)
        if np.abs(allowed - x).max() <= 1e-13 * allowed.max() + 3 * equation.noise:
            return allowed
        before, x = x, equation.clip(x + solve(image - x))
    if np.abs(x - before).max() <= 1e-9 * x.max():
        return x
    raise Unconverged("Newton's method was stopped by rounding error.", x)
