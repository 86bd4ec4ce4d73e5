"""The reserve that meets a conservation goal (chapters 7 and 8)."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq

from .. import _checks
from .._checks import Seed
from .._habitats import Patch
from .._offspring import Environments, Offspring
from ..kernels import Kernel
from ..kernels._base import check_kernel
from .chance_checks import MOST_GENERATIONS, check_founders, check_years, head_count
from .critical import critical_length
from .extinction import extinction_probability, one_site
from .rates import check_order


def length_for_risk(
    kernel: Kernel,
    offspring: Offspring | Environments,
    founders: Any,
    risk: float,
    generations: int | None = None,
    order: int | None = None,
    rng: Seed = None,
    *,
    standard_error: float | None = None,
) -> float:
    """The shortest reserve in which the chance of extinction is at most `risk` (chapter 7).

    Parameters
    ----------
    offspring, founders, generations, order, rng
        As in `extinction_probability`. Positions are measured from the reserve's centre.
    risk
        The chance of extinction that you will accept, between 0 and 1: 0.1 for 10%.
    standard_error
        With `Environments`, the standard error of the risk at the length returned. The default is
        0.001 (less for a risk within 0.02 of 0 or 1), or, where the risk falls steeply just above
        the threshold, what fixes the length to about 0.02%.

    Returns
    -------
    The length, in the kernel's unit. It is `math.inf` if no length suffices, because the founders
    are too few even with nothing lost to dispersal, or a current washes them out.

    Examples
    --------
    >>> import reservelib as rl
    >>> law = rl.Offspring([0.1, 0.3, 0.6])
    >>> round(rl.length_for_risk(rl.kernels.Laplace(10), law, 10, risk=0.1, generations=100), 1)
    31.4
    """
    kernel, years, order = check_kernel(kernel), check_years(offspring), check_order(order)
    founders = check_founders(founders, Patch(1e100))
    risk = _checks.between("risk (a probability, such as 0.1 for 10%)", risk, 1e-12, 1 - 1e-9)
    if generations is not None:
        _checks.count("generations", generations, 1, MOST_GENERATIONS)
    margin = min(risk, 1 - risk)
    error = max(min(1e-3, margin / 20), 1e-7)
    if standard_error is not None:
        error = _checks.between("standard_error", standard_error, 1e-7, 0.5)
    sampled = len(years.offspring) > 1
    # Every length meets the same years, so that noise does not blur the comparison.
    seed = int(_checks.generator(rng).integers(2**63)) if sampled or rng is not None else 0

    def excess(dispersal: Any, habitat: Any, who: Any, error: float = error) -> float:
        """ln of the chance of extinction over the risk accepted, or 0 if they look the same."""
        for precision in (10 * error, error) if sampled and error < 0.01 else (error,):
            chance = extinction_probability(
                dispersal, habitat, years, who, generations, order, seed, standard_error=precision
            )
            if abs(chance - risk) > 4 * precision:
                break
        if sampled and abs(chance - risk) < error / 2:
            return 0.0
        return math.log(max(chance, 1e-300) / risk)

    if excess(*one_site(1), head_count(founders)) >= 0:
        return math.inf
    doomed = 0.0 if generations else critical_length(kernel, years.growth_factor, order)
    if doomed == math.inf:
        return doomed
    holds_all = 0.0 if isinstance(founders, int) else 2 * float(np.abs(founders).max())
    if holds_all > doomed and excess(kernel, Patch(holds_all), founders) <= 0:
        return holds_all

    def length(t: float) -> float:
        return max(doomed, holds_all) + kernel._scale * math.exp(t)

    def excess_at(t: float) -> float:
        allowed = error
        if doomed and standard_error is None:
            # The chance falls from 1 about exponentially with the length beyond the threshold.
            slope = -risk * math.log(risk) / (length(t) - doomed)
            allowed = max(error, min(2e-4 * doomed * slope, margin / 4))
        return excess(kernel, Patch(length(t)), founders, allowed)

    return length(_falling_root(excess_at, 1e-3 if sampled else 1e-9))


def _falling_root(function: Callable[[float], float], tolerance: float) -> float:
    """Where a falling function of ln(extra length) is 0. Small steps keep off the threshold."""
    function = cache(function)
    step = 0.7 if function(0.0) > 0 else -0.7
    t = 0.0
    while function(t) * function(t + step) > 0:
        t += step
        if t < -25:
            return t  # the goal is met as soon as the population can last at all
        if t > 25:
            raise _checks.ConvergenceError(
                "The reserve would be too long to compute: risk is barely above the risk on an "
                "endless coast. Accept a higher risk, or start with more founders."
            )
    return float(brentq(function, t, t + step, xtol=tolerance))
