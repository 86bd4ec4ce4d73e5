"""Dispersal kernels: where a larva settles, relative to where it was released (chapters 1, 5).

A kernel is a probability density of (settlement point − release point). Positive is downstream.
Use any unit of length, as long as the habitat uses the same one.
"""

from ._advective import AsymmetricFatTailed, AsymmetricLaplace
from ._base import Kernel
from ._scipy import from_scipy
from ._symmetric import (
    Cauchy,
    DoubleGamma,
    DoubleWeibull,
    FatTailed,
    FiniteRadius,
    Gaussian,
    Laplace,
    LogNormal,
)

__all__ = [
    "AsymmetricFatTailed",
    "AsymmetricLaplace",
    "Cauchy",
    "DoubleGamma",
    "DoubleWeibull",
    "FatTailed",
    "FiniteRadius",
    "Gaussian",
    "Kernel",
    "Laplace",
    "LogNormal",
    "from_scipy",
]
