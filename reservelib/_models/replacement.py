"""The settlement that replaces itself: σ = K R(σ), where K = M diag(hE) and R is the curve."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
from scipy.linalg import LinAlgWarning

from .._checks import ConvergenceError, FloatArray
from .._operator import Operator
from ..recruitment import RecruitmentCurve

_NEGLIGIBLE = 1e-10  # recruitment so low that any curve is a line through the origin
_SINGULAR = (ConvergenceError, np.linalg.LinAlgError, LinAlgWarning)


def equilibrium(
    operator: Operator,
    curve: RecruitmentCurve,
    *,
    growth_rate: float | None = None,
    start: FloatArray | None = None,
) -> tuple[FloatArray, bool]:
    """The highest equilibrium settlement, and whether it was reached.

    Neither option changes the answer. `growth_rate`, if known, settles a collapse at once.
    `start` is the settlement under a similar plan, and is dropped if it could mislead.
    """
    if not curve._concave:
        return equilibrium_from(operator, curve, np.ones(operator.size))
    if growth_rate is not None and growth_rate <= 1:
        return np.zeros(operator.size), True
    # Tangents lie above a concave curve, so from any start whose tangents damp disturbances
    # Newton's method lands above the highest equilibrium, and then descends to it.
    if start is None or not _damps(operator, curve._slope(start)):
        start = operator.apply(np.ones(operator.size))
    settlement, converged = _newton(operator, curve, start, steps=20)
    if converged:
        return settlement, True
    return _newton(operator, curve, _sources(operator, curve, settlement), steps=2000)


def _sources(operator: Operator, curve: RecruitmentCurve, settlement: FloatArray) -> FloatArray:
    """This settlement, kept only where a rare population would grow, if that is a safe start.

    Newton's method would take a step for every few reserves that a current washes out.
    """
    start = np.zeros(operator.size)
    with suppress(*_SINGULAR), np.errstate(all="ignore"):
        for _ in range(8):
            response = operator.solver(curve._slope(start))(np.ones(operator.size))
            if 0.5 < response.min() <= response.max() < 1e200:  # as in _damps
                return start
            start = np.where(response > 0.5, start, settlement)
    return settlement


def iterates(
    operator: Operator, curve: RecruitmentCurve, recruits: FloatArray
) -> Iterator[FloatArray]:
    """DPR₁, DPR₂, …: the settlement in each round, starting from these recruits."""
    while True:
        settlement = np.maximum(operator.apply(recruits), 0)
        yield settlement
        recruits = curve._value(settlement)


def equilibrium_from(
    operator: Operator, curve: RecruitmentCurve, recruits: FloatArray
) -> tuple[FloatArray, bool]:
    """The equilibrium that iteration from these recruits finds, where there may be several.

    Newton's method could jump to another, so its answer counts only once the iterates are so
    near that it attracts everything as close as they are.
    """
    rounds = iterates(operator, curve, recruits)
    for doubling in range(3, 15):
        settlement = next(islice(rounds, 2**doubling, None))
        if np.array_equal(settlement, next(rounds)):
            return settlement, True
        with suppress(*_SINGULAR), warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", LinAlgWarning)
            found, converged = _newton(operator, curve, settlement, steps=10)
            reach = np.abs(settlement - found).max()
            if converged and _damps(operator, _steepest_chord(curve, found, reach)):
                return found, True
            if converged and reach <= 1e-12 * found.max():
                return found, True  # it rests where no larva arrives, though one could invade
    return settlement, False


def _newton(
    operator: Operator, curve: RecruitmentCurve, settlement: FloatArray, steps: int
) -> tuple[FloatArray, bool]:
    """Replace the curve by its tangent in each cell, solve that linear model, and repeat."""
    recruits = curve._value(settlement)
    for _ in range(steps):
        slope = curve._slope(settlement)
        # Solving for σ itself, not for a correction, leaves exact zeros where nothing persists.
        intercept = np.where(recruits > _NEGLIGIBLE, recruits - slope * settlement, 0)
        if not intercept.any():
            return np.zeros(operator.size), True
        solve = operator.solver(slope)
        settlement = np.maximum(solve(operator.apply(intercept)), 0)
        if not np.isfinite(settlement).all():
            raise ConvergenceError("The population is too near its threshold to be solved.")
        recruits = curve._value(settlement)
        gap = np.abs(intercept + slope * settlement - recruits).max()
        if gap > 4e-15 * recruits.max() + 3e-16 or intercept[recruits <= _NEGLIGIBLE].any():
            continue
        for _ in range(4):  # remove what error the linear solver left
            image = np.maximum(operator.apply(curve._value(settlement)), 0)
            if np.abs(image - settlement).max() <= 1e-13 * image.max() + 1e-15:
                return image, True
            move = solve(image - settlement)
            settlement = np.maximum(settlement + move, 0)
        return settlement, bool(np.abs(move).max() <= 1e-9 * settlement.max())
    return settlement, False


def _damps(operator: Operator, slope: FloatArray) -> bool:
    """Whether λ(K diag(slope)) < 1, as it is just when x = 1 + K(slope x) has a positive root."""
    with suppress(*_SINGULAR):
        return bool(operator.solver(slope)(np.ones(operator.size)).min() > 0.5)
    return False


def _steepest_chord(curve: RecruitmentCurve, settlement: FloatArray, reach: float) -> FloatArray:
    """In each cell, the steepest chord of the curve from σ to a point within `reach` of it."""
    steepest, recruits = curve._slope(settlement), curve._value(settlement)
    for offset in max(reach, 1e-9) * np.outer([-1, 1], 0.7 ** np.arange(12)).ravel():
        chord = (curve._value(np.maximum(settlement + offset, 0)) - recruits) / offset
        steepest = np.maximum(steepest, chord)
    return steepest
