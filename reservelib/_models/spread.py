"""How fast a population's two fronts move along an endless, protected coast."""

import math

from .._minimise import valley
from ..kernels import Kernel
from ..kernels._base import check_kernel
from .rates import Growth, low_density_rates


def spreading_speeds(kernel: Kernel, growth: Growth) -> tuple[float, float]:
    """The velocities (c₋, c₊) of the left and right fronts, in length per generation (chapter 5).

    Positive is downstream. One reserve can hold the population only if c₋ < 0 < c₊. Where a tail
    is too fat for a moment generating function, that front accelerates for ever, and its
    velocity is `-math.inf` or `math.inf`.

    >>> import reservelib as rl
    >>> [round(c, 2) for c in rl.spreading_speeds(rl.kernels.Gaussian(10).shifted(5), 1.5)]
    [-6.29, 16.29]
    >>> rl.spreading_speeds(rl.kernels.Cauchy(10), 1.5)
    (-inf, inf)
    """
    rates = low_density_rates(check_kernel(kernel), growth)
    low, high = rates.mgf_limits
    if rates.log_mgf(0) <= 0:
        raise ValueError(
            f"growth must have a growth factor above 1, not {math.exp(rates.log_mgf(0)):g}: "
            "a population that does not grow has no front."
        )

    def front(side: int, limit: float) -> float:
        def speed(steepness: float) -> float:
            return rates.log_mgf(side * steepness) / steepness if steepness else math.inf

        return side * valley(speed, 1 / rates.scale, 0, limit)[1]

    return front(-1, -low), front(1, high)
