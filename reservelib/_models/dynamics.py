"""What happens over time: a population followed generation by generation."""

import math
from functools import partial
from typing import Any

import numpy as np

from .. import _checks
from .._checks import FloatArray
from .._life_cycle import LifeCycle
from .._operator import Continuous, Dispersal, Habitat, check_pair
from .._operator.interval import LEVELS, IntervalOperator
from .density import Density, display_positions, reserve_length
from .generation import Generation
from .rates import Growth, low_density_rates

_MOST_VALUES = 5 * 10**7
_LONGEST = 2000  # dispersal distances in one continuous reserve


def simulate_density(
    kernel: Dispersal, habitat: Habitat, growth: Growth, generations: int, initial: Any = None
) -> Density:
    """Follow N(x) through generations of growth and then dispersal (chapters 1, 2).

    Parameters
    ----------
    growth
        A growth map, a `LifeCycle`, or a number for growth without crowding.
    generations
        How many steps to take. The result may hold at most 50 million values.
    initial
        The starting density: a number, a function of an array of positions, or an array with a
        value for each cell (on a continuous reserve, for evenly spaced points from end to end).
        With a life cycle, give one such entry for each stage. The default is a tenth of capacity.

    Returns
    -------
    A stack of profiles with `x`, `density`, `total`, `mean` and `at(positions)`, which
    `steady_state` describes. `density[t]` is generation t, from 0, and with a life cycle
    `density[t, i]` is its stage i.

    Examples
    --------
    >>> import reservelib as rl
    >>> f = rl.growth.BevertonHolt(1.5)
    >>> rl.simulate_density(rl.kernels.Laplace(10), rl.Patch(20), f, 3, initial=1).mean.round(3)
    array([1.   , 0.568, 0.379, 0.274])
    """
    check_pair(kernel, habitat)
    generations = _checks.count("generations", generations, 0, 10**6)
    step = Generation(kernel, habitat, growth, _level(kernel, habitat, growth))
    x = display_positions(habitat, step.grid)
    most = _MOST_VALUES // (step.shape[0] * max(step.grid.size, len(x))) - 1
    if generations > most:
        raise ValueError(
            f"generations must be at most {most:,} on this habitat, to fit in memory. "
            "Run in parts, passing each part's last density as the next one's initial."
        )
    if initial is None:
        initial = getattr(growth, "capacity", 1.0) / 10
    start = partial(_initial, initial, step.shape[0], habitat, x)

    states = np.empty((generations + 1, *step.shape))
    if isinstance(step.grid, IntervalOperator):
        # A starting density may have jumps, which sampling at the nodes would misplace.
        points, fit = step.grid.fine_rule()
        sampled = start(points)
        states[0], first = fit(sampled), fit(step.release(sampled))
    else:
        states[0] = start(x)
        first = step.release(states[0])
    released = first
    with np.errstate(over="ignore", invalid="ignore"):
        for t in range(1, generations + 1):
            states[t] = np.maximum(step.settle(released), 0)
            if not states[t].max() < 1e200:
                raise ValueError(
                    f"The density overflows by generation {t}. Ask for fewer generations, "
                    "or use a growth with crowding, such as growth.BevertonHolt."
                )
            released = step.release(states[t])

    stage = slice(None) if isinstance(growth, LifeCycle) else 0
    if isinstance(habitat, Continuous):
        evaluate = partial(_history_at, step, start, first, states, stage)
        return Density.of(step.grid, x, evaluate(x), states[:, stage], evaluate)
    shown = states[:, stage]
    return Density.of(step.grid, x, shown, shown, partial(step.grid.interpolate, shown))


def _level(kernel: Dispersal, habitat: Habitat, growth: Growth) -> int:
    """Panels of about two dispersal distances. Chaos rules out comparing levels, as elsewhere."""
    if not isinstance(habitat, Continuous):
        return 0
    rates, length = low_density_rates(kernel, growth), reserve_length(habitat)
    if length > _LONGEST * rates.scale:
        raise ValueError(
            f"habitat is over {_LONGEST} dispersal distances long, too long to simulate as a "
            "continuous reserve. Use a Coast."
        )
    shortest = min(way._scale for way in rates.kernels)
    return int(np.clip(math.ceil(math.log2(length / shortest)), 3, LEVELS - 1))


def _initial(initial: Any, stages: int, habitat: Habitat, x: FloatArray, at: Any) -> FloatArray:
    """The starting density at some positions, with shape (stages, positions)."""
    given = initial(at) if callable(initial) else initial
    listed = isinstance(given, list | tuple) or np.ndim(given) > 0
    one_each = listed and len(given) == stages and (stages > 1 or np.ndim(given[0]) > 0)
    rows = []
    for entry in given if one_each else [given] * stages:
        sampled = callable(entry) or callable(initial)
        values = _checks.array(
            "initial", entry(at) if callable(entry) else entry, low=0, high=1e150
        )
        if values.ndim == 1 and len(values) > 1 and not sampled and isinstance(habitat, Continuous):
            values = np.interp(at, np.linspace(x[0], x[-1], len(values)), values)
        if values.shape not in ((), at.shape):
            raise ValueError(
                f"initial must give one number, or one for each of the {len(at):,} positions, "
                f"for each of {stages} stage(s), not shape {values.shape}."
            )
        rows.append(np.broadcast_to(values, at.shape))
    return np.array(rows)


def _history_at(
    step: Generation, start: Any, first: FloatArray, states: FloatArray, stage: Any, where: Any
) -> FloatArray:
    """Every generation at any positions, by dispersing to them what the one before released."""
    assert isinstance(step.grid, IntervalOperator)
    x = step.grid.fold(where, "positions")
    inside = step.protected_at(x)
    history = np.zeros((len(states), step.shape[0], len(x)))
    history[0][:, inside] = start(x[inside])
    if len(states) > 1:
        released = np.stack([first, *map(step.release, states[1:-1])], axis=1)
        history[1:] = step.arrivals_at(released, x)
    if isinstance(step.growth, LifeCycle):
        for t in range(1, len(states)):
            history[t] += step.release(history[t - 1])[-1] * inside
    return history[:, stage]
