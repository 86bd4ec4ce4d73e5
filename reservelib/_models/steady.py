"""The density that one generation leaves unchanged."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from .. import _checks
from .._checks import ConvergenceError, FloatArray
from .._life_cycle import LifeCycle
from .._operator import Continuous, Dispersal, Habitat, refine
from ..growth import GrowthMap
from .density import Density, display_positions, profile_change
from .generation import Generation
from .persistence import growth_rate


@dataclass(frozen=True, eq=False, repr=False)
class SteadyState(Density):
    """A profile with `growth_rate` (Λ, from rarity), `persists` and `stable`."""

    growth_rate: float
    _multiplier: Callable[[], float]

    @property
    def persists(self) -> bool:
        """Whether a rare population grows. If not, the profile is zero."""
        return self.growth_rate > 1

    @cached_property
    def stable(self) -> bool:
        """Whether small disturbances die away. If not, the population cycles or is chaotic."""
        return not self.persists or self._multiplier() < 1


def steady_state(kernel: Dispersal, habitat: Habitat, growth: GrowthMap | LifeCycle) -> SteadyState:
    """The steady density N*(x), found by Newton's method whether or not it is stable (chapter 2).

    It is exactly zero where `growth_rate` is at most 1. `growth` is a growth map, or a
    `LifeCycle` with density dependence, for which `density[i]` is stage i.

    Returns
    -------
    A profile with these attributes:

    - `x`: 401 evenly spaced points across one reserve, the centres of a coast's cells, or the
      sites' numbers from 0.
    - `density`: N at each x, per unit of protected habitat. Where there is none, it is what
      settles there and is then lost. `at(positions)` gives it anywhere (at ids, on `Sites`).
    - `total` and `mean`: N's integral and mean over the protected habitat (over one reserve, in
      a network).
    - `growth_rate`, Λ from rarity; `persists`, whether Λ > 1; and `stable`, whether small
      disturbances die away.

    Examples
    --------
    >>> import reservelib as rl
    >>> state = rl.steady_state(rl.kernels.Laplace(10), rl.Patch(40), rl.growth.BevertonHolt(1.5))
    >>> round(state.mean, 3), state.stable
    (0.307, True)
    """
    if not isinstance(growth, GrowthMap | LifeCycle):
        raise TypeError(
            "growth must include crowding to have a steady state: use a map such as "
            f"growth.BevertonHolt(1.5) or a LifeCycle, not {_checks.describe(growth)}."
        )
    rate = growth_rate(kernel, habitat, growth)
    if rate > 1 and isinstance(growth, LifeCycle) and growth.density_dependence is None:
        raise ValueError("growth has no density_dependence, so it grows without a steady state.")
    latest: list[tuple[Generation, FloatArray]] = []

    def compute(level: int) -> tuple[Generation, FloatArray]:
        step = Generation(kernel, habitat, growth, level)
        state = np.full(step.shape, getattr(growth, "equilibrium", 0) or 0.5)
        if rate <= 1:
            return step, 0 * state
        if latest:
            coarse, found = latest.pop()
            guess = coarse.grid.interpolate(found, step.grid.positions)
            state = np.maximum(guess, 1e-3 * guess.max())
        state, converged = _relax(step, state)
        # A coarse level may be just below a threshold that the true operator is just above.
        if not converged and (level > 3 or not isinstance(habitat, Continuous)):
            raise ConvergenceError(
                f"No steady state was found, at a growth rate of {rate:.10g}. Check that crowding "
                "limits growth, or follow the population with simulate_density."
            )
        latest.extend([(step, state)] if converged else [])
        return step, state if converged else np.full(step.shape, np.nan)

    def change(*pair: tuple[Generation, FloatArray]) -> float:
        if any(np.isnan(state).any() for _, state in pair):
            return np.inf
        profiles = [partial(_state_at, step, state, slice(None)) for step, state in pair]
        # Just above the threshold the profile is tiny, and as uncertain as the threshold is.
        return profile_change(habitat, *profiles) * min(1, 1e3 * abs(rate - 1))

    step, state = refine(habitat, compute, "The steady state", change)
    stage = slice(None) if isinstance(growth, LifeCycle) else 0
    x, evaluate = display_positions(habitat, step.grid), partial(_state_at, step, state, stage)
    shown = evaluate(x) if isinstance(habitat, Continuous) else state[stage]
    multiplier = partial(step.multiplier, state)
    return SteadyState.of(
        step.grid, x, shown, state[stage], evaluate, growth_rate=rate, _multiplier=multiplier
    )


def _state_at(step: Generation, state: FloatArray, stage: Any, where: Any) -> FloatArray:
    return step.steady_at(state, where)[stage]


def _relax(step: Generation, state: FloatArray) -> tuple[FloatArray, bool]:
    """Follow dN/dt = F(N) − N by implicit steps that lengthen until they are Newton's.

    That flow has the map's steady states but not its period doubling, and it leaves the zero
    state, which Newton's method alone might find.
    """

    def residual(n: FloatArray) -> FloatArray:
        return step.settle(step.release(n)) - n

    damping, error = 0.1, residual(state)
    for _ in range(300):
        peak, worst = state.max(), np.abs(error).max()
        if not 1e-150 < peak < 1e150:
            break
        move = step.solve(state, 1 + damping, error)
        if worst <= 4e-15 * peak or (damping < 1e-8 and np.abs(move).max() < 1e-10 * peak):
            return np.maximum(step.settle(step.release(np.maximum(state + move, 0))), 0), True
        trial = np.maximum(state + move, state / 10)
        if (state + move).min() > -1e-3 * peak and (state + move).max() > peak / 20:
            trial_error = residual(trial)
            if np.abs(trial_error).max() / trial.max() < 2 * worst / peak + 1e-13:
                if np.abs(trial - state).max() < 1e-12 * peak and damping < 1e-8:
                    return trial, True  # what is left lies in values that would be negative
                state, error, damping = trial, trial_error, damping / 10
                continue
        damping = max(30 * damping, 1e-12)
    return state, False
