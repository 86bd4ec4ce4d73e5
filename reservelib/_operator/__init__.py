"""The dispersal operator: a kernel with a habitat, or a connectivity matrix with its sites.

A model asks `dispersal_operator` for K. On a continuous habitat K comes at several levels of
resolution, and `refine` repeats the model's calculation until the answer stops changing.
"""

import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from .. import _checks
from .._connectivity import Connectivity
from .._habitats import Coast, Patch, PeriodicNetwork
from .._sites import Sites
from ..kernels import Kernel
from ..kernels._base import check_kernel
from .base import Operator
from .cells import cell_operator
from .interval import LEVELS, IntervalOperator
from .wrapped import Wrapped

Dispersal = Kernel | Connectivity
Habitat = Patch | PeriodicNetwork | Coast | Sites
Continuous = Patch | PeriodicNetwork
Result = TypeVar("Result")

# Changes between levels, which overstate the finer level's error: stop, accept, or warn.
_AIM, _ENOUGH, _USABLE = 5e-8, 3e-6, 3e-4
_wrapped = lru_cache(maxsize=16)(Wrapped)


def check_pair(kernel: Any, habitat: Any) -> None:
    """Refuse a kernel and a habitat that do not make an operator."""
    if not isinstance(kernel, Connectivity):
        check_kernel(kernel)
    if not isinstance(habitat, Habitat):
        raise TypeError(
            "habitat must be a Patch, PeriodicNetwork, Coast or Sites, such as rl.Patch(30), "
            f"not {_checks.describe(habitat)}."
        )
    if isinstance(kernel, Connectivity) and isinstance(habitat, Continuous):
        raise TypeError("A Connectivity links sites, so habitat must be Sites or a Coast.")


def dispersal_operator(kernel: Any, habitat: Habitat, level: int = 0) -> Operator:
    """K for the protected habitat. `level` matters only on a continuous habitat."""
    check_pair(kernel, habitat)
    if isinstance(habitat, Patch):
        return IntervalOperator(kernel, habitat.length, level)
    if isinstance(habitat, PeriodicNetwork):
        wrapped = _wrapped(kernel, habitat.period)
        return IntervalOperator(wrapped, habitat.width, level, habitat.period)
    return cell_operator(kernel, habitat)


def relative_change(old: Any, new: Any) -> float:
    """The largest change in a number or an array, relative to its largest value."""
    return float(np.max(np.abs(new - old)) / (np.max(np.abs(new)) + 1e-300))


def refine(
    habitat: Habitat,
    compute: Callable[[int], Result],
    what: str,
    change: Callable[[Result, Result], float] = relative_change,
) -> Result:
    """Call `compute(level)` at finer and finer levels, until `change(old, new)` is negligible."""
    result = compute(0)
    if not isinstance(habitat, Continuous):
        return result
    for level in range(1, LEVELS):
        previous, result = result, compute(level)
        error = change(previous, result)
        if error <= (_AIM if level < LEVELS - 1 else _ENOUGH):
            return result
    message = (
        f"{what} is unresolved: at the finest resolution its error is of order {error:.0e}. "
        "The reserve is too long for the kernel's detail, or the case is too near a threshold. "
        "A Coast, with cells of your own choosing, has no such limit."
    )
    if not error <= _USABLE:
        raise _checks.ConvergenceError(message)
    warnings.warn(message, RuntimeWarning, stacklevel=3)
    return result
