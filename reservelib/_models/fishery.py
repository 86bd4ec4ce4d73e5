"""A fished coast, checked once: its eggs per recruit, its recruitment curve and its operator."""

import warnings
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from .. import _checks
from .._checks import FloatArray
from .._connectivity import Connectivity
from .._habitats import Coast
from .._operator.cells import cell_operator
from .._per_recruit import LifeHistory
from .._sites import Sites
from ..kernels._base import check_kernel
from ..recruitment import Custom, HockeyStick, RecruitmentCurve

HOCKEY_STICK = HockeyStick(0.35)
LIFE_HISTORY = LifeHistory()
MOST_STORED = 50_000_000


class Fishery:
    """Everything about a fished coast but its reserves, so that one serves for many plans.

    `natural` is the operator of the unfished coast, M diag(h), divided by `scale` if calibrated.
    Warnings point at the caller of the public function that makes this.
    """

    def __init__(
        self,
        dispersal: Any,
        coast: Coast | Sites,
        fnepr: Any,
        recruitment: Any = HOCKEY_STICK,
        calibrate: bool = False,
        life_history: LifeHistory = LIFE_HISTORY,
    ) -> None:
        _check_kinds(dispersal, coast, life_history)
        self.dispersal, self.coast, self.life_history = dispersal, coast, life_history
        self.fnepr = per_cell("fnepr", fnepr, len(coast))
        known = isinstance(recruitment, RecruitmentCurve)
        self.curve: RecruitmentCurve = recruitment if known else Custom(recruitment)
        self.calibrated = _checks.flag("calibrate", calibrate)
        self.natural, self.scale = cell_operator(dispersal, coast, coast.habitat), 1.0
        if calibrate:
            self.scale = self.natural.eigenvalue()
            if not self.scale > 1e-200:
                raise ValueError(
                    "No larva's descendants ever return to its habitat, so calibrate=True has "
                    "nothing to rescale. Check the dispersal, and that it includes self-retention."
                )
            self.natural = self.natural.reweighted(coast.habitat / self.scale)
        if doubt := self._doubt():
            warnings.warn(doubt, stacklevel=3)

    def eggs(self, reserve: FloatArray) -> FloatArray:
        """E, the eggs per recruit in each cell under a plan, relative to unfished."""
        return reserve + (1 - reserve) * self.fnepr

    def weight(self, reserve: FloatArray) -> FloatArray:
        """The larvae that each cell releases under a plan, if it is full of recruits."""
        return self.coast.habitat * self.eggs(reserve) / self.scale

    def operator(self, reserve: FloatArray) -> Any:
        """K = M diag(hE) under a plan: from recruitment to settlement."""
        return self.natural.reweighted(self.weight(reserve))

    def yields(self, reserve: FloatArray, recruits: FloatArray) -> FloatArray:
        """Each cell's yearly catch, h(1 − ρ)·YPR·R (Kaplan et al. 2006, eq. 10)."""
        return self.coast.habitat * (1 - reserve) * self._yield_per_recruit * recruits

    def warn_if_hopeless(self) -> None:
        """Call this on a collapse: it warns if the unfished population would collapse too."""
        if not self.calibrated and (retained := self.natural.eigenvalue()) <= self.curve.f_sat:
            warnings.warn(
                f"Even unfished, this population could not persist: its habitat keeps "
                f"{retained:.3g} of its larvae, and it needs f_sat = {self.curve.f_sat:.3g}. If "
                "the dispersal counts larval deaths, as ocean models do, use calibrate=True.",
                stacklevel=3,
            )

    @cached_property
    def _yield_per_recruit(self) -> FloatArray:
        if self.fnepr.ndim:
            return _yield_at(self.life_history, self.fnepr)
        return _remembered_yield(self.life_history, float(self.fnepr))

    def _doubt(self) -> str | None:
        if isinstance(self.dispersal, Connectivity):
            return None if self.calibrated else self.dispersal._excess()
        size, distance = getattr(self.coast, "cell_size", 0), self.dispersal._scale
        if size <= distance:
            return None
        return (
            f"The cells (cell_size {size:g}) are wide compared with the dispersal distance (about "
            f"{distance:.3g}), so the exchange between them is rough. Use smaller cells, and "
            "check that both are in the same unit."
        )


def per_cell(name: str, values: Any, size: int) -> FloatArray:
    """A fraction from 0 to 1: one number, or one for each cell."""
    if np.isscalar(values):
        values = _checks.between(name, values, 0, 1)
    checked = _checks.array(name, values, low=0, high=1)
    if checked.shape not in ((), (size,)):
        raise ValueError(
            f"{name} must be one number, or one for each of the {size:,} cells or sites, "
            f"not an array of shape {checked.shape}."
        )
    return checked


def check_rounds(name: str, rounds: Any, size: int) -> int:
    """A number of steps whose profiles, one for each, fit in memory."""
    most = min(MOST_STORED // size, 1_000_000)
    return _checks.count(f"{name} (on {size:,} cells)", rounds, 1, most)


def _yield_at(fish: LifeHistory, fnepr: Any) -> Any:
    return fish.yield_per_recruit(fish.fishing_rate(fnepr))


_remembered_yield = lru_cache(maxsize=64)(_yield_at)  # a sweep of plans asks for it again and again


def _check_kinds(dispersal: Any, coast: Any, life_history: Any) -> None:
    if not isinstance(dispersal, Connectivity):
        check_kernel(dispersal, "dispersal")
    if not isinstance(coast, Coast | Sites):
        raise TypeError(
            f"coast must be a Coast or Sites, not {_checks.describe(coast)}. For one reserve or "
            "an even network on a fished coast, use rl.single_reserve or rl.uniform_network."
        )
    if not coast.habitat.any():
        raise ValueError("coast has no habitat: habitat must be above 0 in at least one place.")
    if not isinstance(life_history, LifeHistory):
        raise TypeError(
            f"life_history must be a LifeHistory, not {_checks.describe(life_history)}."
        )
