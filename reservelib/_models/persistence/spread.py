"""How fast a population's two fronts move along an endless, protected coast."""

import math

from reservelib._errors import warn
from reservelib._numerics.tilt import best_tilt
from reservelib._species.local_growth import Growth, local_growth
from reservelib.kernels import Kernel
from reservelib.kernels._base import check_kernel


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
    local = local_growth(check_kernel(kernel), growth)
    low, high = local.mgf_limits
    if local.log_mgf(0) <= 0:
        raise ValueError(
            f"growth must have a growth factor above 1, not {math.exp(local.log_mgf(0)):g}: "
            "a population that does not grow has no front."
        )
    if local.allee_start is not None:
        warn("This growth has an Allee effect, so the crowd behind a front may push it faster.")

    def front(side: int, limit: float) -> float:
        """Each profile exp(−sx) moves at ln(growth)/s, and a front takes the slowest."""

        def speed(steepness: float) -> float:
            return local.log_mgf(side * steepness) / steepness if steepness else math.inf

        return side * best_tilt(speed, 1 / local.scale, 0, limit)[1]

    return front(-1, -low), front(1, high)
