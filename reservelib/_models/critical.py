"""The smallest reserve in which a population persists."""

import math
from collections.abc import Callable

from scipy.special import expit

from .. import _checks
from .._habitats import Patch, PeriodicNetwork
from .._minimise import valley
from .._operator import Habitat, refine
from .._operator.stages import radius
from ..kernels import Kernel
from ..kernels._base import check_kernel
from .persistence import growth_at_level
from .rates import Growth, Rates, check_order, low_density_rates

_FURTHEST = 150.0  # in the logarithm of a length, from the first guess


def critical_length(kernel: Kernel, growth: Growth, order: int | None = None) -> float:
    """L*: the length above which one reserve holds a population by itself (chapter 2).

    Parameters
    ----------
    growth
        A low-density growth factor r, a growth map, a `LifeCycle`, `Offspring` or `Environments`.
    order
        None is exact. 1 and 2 give the lengths that S and Ŝ ask for (see `retention`).

    Returns
    -------
    The length, in the kernel's unit, to a relative error below 1e-6. It is `math.inf` if no
    length suffices, because r ≤ 1 or a current washes the population out, and 0 for a life cycle
    that grows without its travellers.

    Examples
    --------
    >>> import reservelib as rl
    >>> round(rl.critical_length(rl.kernels.Laplace(10), 1.5), 4)
    27.0204
    """
    rates, order = low_density_rates(check_kernel(kernel), growth), check_order(order)
    scale = rates.scale
    return _smallest(rates, order, lambda t: scale * math.exp(t), Patch, washes_out=order is None)


def critical_width(
    kernel: Kernel, growth: Growth, period: float, order: int | None = None
) -> float:
    """The narrowest reserves that hold a population, when one starts every `period` (chapter 4).

    The arguments and the accuracy are as in `critical_length`. It is `math.inf` if the population
    would not grow even with the whole coast protected.

    >>> import reservelib as rl
    >>> round(rl.critical_width(rl.kernels.Laplace(10), 1.5, period=70), 4)
    26.6689
    """
    rates, order = low_density_rates(check_kernel(kernel), growth), check_order(order)
    period = _checks.positive("period", period)
    offset = min(math.log(rates.scale / period), 0.0)
    return _smallest(
        rates,
        order,
        lambda t: period * float(expit(t + offset)),
        lambda width: PeriodicNetwork(width, period),
        washes_out=False,
    )


def _smallest(
    rates: Rates,
    order: int | None,
    size: Callable[[float], float],
    habitat: Callable[[float], Habitat],
    washes_out: bool,
) -> float:
    """The size at which the growth rate is 1. `size` maps the whole real line onto the sizes."""
    if radius(rates.resident) >= 1 - 1e-14:
        # Residents that only just replace themselves need the smallest help from travellers.
        return 0.0 if rates.ceiling > 1 + 1e-14 else math.inf
    rates = rates.per_journey()
    ceiling = rates.ceiling
    if washes_out and ceiling > 1 and not all(kernel._symmetric for kernel in rates.kernels):
        ceiling = math.exp(valley(rates.log_mgf, 1 / rates.scale, *rates.mgf_limits)[1])
    if ceiling <= 1 + 1e-14:
        return math.inf

    def log_odds(value: float) -> float:
        # On this scale growth is nearly a straight line in t, so secant steps are nearly exact.
        return math.log(max(value, 1e-300) / max(ceiling - value, 1e-17 * ceiling))

    t, slope = 0.5, 1.3

    def solve(level: int) -> float:
        nonlocal t, slope

        def excess(t: float) -> float:
            return log_odds(growth_at_level(rates, habitat(size(t)), order, level)) - log_odds(1)

        root, slope = _secant(excess, t, slope)
        if math.isnan(root):
            return root
        t = root
        return size(t)

    return refine(habitat(size(t)), solve, "The critical size")


def _secant(excess: Callable[[float], float], t: float, slope: float) -> tuple[float, float]:
    """The root of a rising function and its slope there, or NaN if this resolution has none.

    Unlike Brent's method it can start from the last level's root and slope, and then usually
    needs one evaluation.
    """
    low, high, reach = -_FURTHEST, _FURTHEST, 2.0
    value = excess(t)
    for attempt in range(120):
        low, high = (t, high) if value < 0 else (low, t)
        step = max(-reach, min(reach, -value / slope))
        if abs(step) < 1e-8 and abs(value) < 1e-5:
            return t + step, slope
        if high - low < 1e-9:
            return (t if abs(t) < _FURTHEST - 1 else math.nan), slope
        if not low < t + step < high or (attempt > 12 and attempt % 2):
            step = max(-reach, min(reach, (low + high) / 2 - t))
        before, value = value, excess(t + step)
        t, reach = t + step, max(reach, 1.5 * abs(step))
        measured = (value - before) / step
        slope = min(measured, 1e3) if measured > 1e-3 else max(slope / 4, 1e-3)
    return math.nan, slope
