"""Does a rare population grow? Retention, its ladder of approximations, and the growth rate."""

from functools import partial
from typing import Any

import numpy as np

from .._checks import FloatArray
from .._operator import (
    Continuous,
    Dispersal,
    Habitat,
    Operator,
    check_pair,
    dispersal_operator,
    refine,
)
from .._operator.stages import block_eigenvalue
from .density import Density, at_positions, display_positions, profile_change
from .rates import Growth, Rates, check_order, low_density_rates


def retention(kernel: Dispersal, habitat: Habitat, order: int | None = None) -> float:
    """The fraction of larvae that protected habitat keeps in the long run, λ (chapters 2, 3).

    A population with low-density growth factor r persists if rλ > 1. On a `Coast` or `Sites`,
    only habitat inside reserves counts.

    Parameters
    ----------
    order
        None gives λ, the dispersal operator's dominant eigenvalue. 1 gives the average dispersal
        success S, 2 gives Ŝ, and n gives the nth rung of the retention ladder.

    Examples
    --------
    >>> import reservelib as rl
    >>> [round(rl.retention(rl.kernels.Laplace(10), rl.Patch(27), n), 4) for n in (1, 2, None)]
    [0.6545, 0.6643, 0.6664]
    """
    return growth_rate(kernel, habitat, 1.0, order)


def growth_rate(
    kernel: Dispersal, habitat: Habitat, growth: Growth, order: int | None = None
) -> float:
    """The factor Λ by which a rare population grows each generation. It persists if Λ > 1.

    `growth` is a low-density growth factor r or a growth map, for which Λ = rλ (chapter 2), or a
    `LifeCycle` (chapter 6). `order` is as in `retention`; with a life cycle, each dispersing rate
    is multiplied by its own kernel's rung.

    >>> import reservelib as rl
    >>> round(rl.growth_rate(rl.kernels.Laplace(10), rl.Patch(40), 1.5), 4)
    1.1629
    """
    check_pair(kernel, habitat)
    rates, order = low_density_rates(kernel, growth), check_order(order)
    ceiling = rates.ceiling

    def change(old: float, new: float) -> float:
        # Near the ceiling, what matters is the small loss.
        return abs(new - old) / (min(new, max(ceiling - new, ceiling / 10)) + 1e-8 * ceiling)

    compute = partial(growth_at_level, rates, habitat, order)
    if not isinstance(habitat, Continuous):
        return compute(0)
    return ceiling and min(refine(habitat, compute, "The growth rate", change), ceiling)


def growth_at_level(rates: Rates, habitat: Habitat, order: int | None, level: int) -> float:
    """The growth rate at one resolution."""
    operators = [dispersal_operator(kernel, habitat, level) for kernel in rates.kernels]
    if not operators[0].measure.any():
        return 0.0
    if order is None:
        return block_eigenvalue(rates.resident, rates.moving, operators)
    return rates.radius([max(operator.rung(order), 0.0) for operator in operators])


def dispersal_success(kernel: Dispersal, habitat: Habitat, positions: Any = None) -> Any:
    """s(y): the chance that a larva released at y settles in protected habitat (chapter 3).

    `positions` is a number or an array (ids, on `Sites`). On a `Coast` or `Sites`, leave it out
    for every cell.

    >>> import reservelib as rl
    >>> rl.dispersal_success(rl.kernels.Laplace(10), rl.Patch(27), [0, 13.5]).round(3)
    array([0.741, 0.466])
    """
    return _supply(dispersal_operator(kernel, habitat).transpose(), habitat, positions)


def redistribution(kernel: Dispersal, habitat: Habitat, positions: Any = None) -> Any:
    """u(x): the settlement at x, if all protected habitat releases larvae at density 1.

    It equals `dispersal_success` in still water, but not in a current (chapter 5).

    >>> import reservelib as rl
    >>> drift = rl.kernels.Laplace(10).shifted(5)
    >>> rl.redistribution(drift, rl.Patch(20), [-10, 10]).round(3)
    array([0.262, 0.585])
    """
    return _supply(dispersal_operator(kernel, habitat), habitat, positions)


def _supply(operator: Operator, habitat: Habitat, positions: Any) -> Any:
    if positions is not None:
        return at_positions(operator.supply, positions)
    if isinstance(habitat, Continuous):
        raise ValueError(f"positions is needed on {habitat!r}: give a number or an array.")
    return operator.apply(np.ones(operator.size))


def dominant_mode(kernel: Dispersal, habitat: Habitat) -> Density:
    """ψ(x): the shape that a rare population settles into, scaled to a peak of 1 (chapter 2).

    Returns
    -------
    A profile with `x`, `density`, `total`, `mean` and `at(positions)`, as `steady_state` does.

    Examples
    --------
    >>> import reservelib as rl
    >>> round(rl.dominant_mode(rl.kernels.Laplace(10), rl.Patch(27)).at(13.5), 3)
    0.578
    """
    if retention(kernel, habitat) == 0:
        raise ValueError("habitat retains no larvae under this kernel, so there is no mode.")

    def compute(level: int) -> tuple[Operator, FloatArray]:
        operator = dispersal_operator(kernel, habitat, level)
        mode = operator.mode()
        return operator, mode / (mode @ operator.measure)

    def change(*pair: tuple[Operator, FloatArray]) -> float:
        return profile_change(habitat, *(partial(each.apply_at, mode) for each, mode in pair))

    operator, mode = refine(habitat, compute, "The dominant mode", change)
    x = display_positions(habitat, operator)
    settled = operator.apply(mode)
    shown = (
        np.maximum(operator.apply_at(mode, x), 0) if isinstance(habitat, Continuous) else settled
    )
    peak = shown.max()
    return Density.of(
        operator, x, shown / peak, settled / peak, partial(operator.apply_at, mode / peak)
    )
