"""The Fishery interface: the eggs and the catch per recruit in each place, under any plan."""

from functools import cached_property, lru_cache
from typing import Any

from reservelib import _checks, _limits
from reservelib._checks import FloatArray
from reservelib._errors import warn
from reservelib._habitats import Cells
from reservelib._habitats.base import check_cells
from reservelib._operator import CellOperator, check_pair
from reservelib._operator.build import cell_operator
from reservelib._species.life_history import LifeHistory
from reservelib.recruitment import Custom, HockeyStick, RecruitmentCurve

HOCKEY_STICK = HockeyStick(0.35)
LIFE_HISTORY = LifeHistory()


class Fishery:
    """Everything about a fished coast but its reserves, so that one serves for many plans.

    `natural` is the operator of the unfished coast, M diag(h), divided by `scale` if calibrated.
    """

    def __init__(
        self,
        dispersal: Any,
        coast: Cells,
        fnepr: Any,
        recruitment: Any = HOCKEY_STICK,
        calibrate: bool = False,
        life_history: LifeHistory = LIFE_HISTORY,
    ) -> None:
        check_pair(dispersal, check_cells("coast", coast), "dispersal")
        if not coast.habitat.any():
            raise ValueError("coast has no habitat: habitat must be above 0 in at least one place.")
        if not isinstance(life_history, LifeHistory):
            raise TypeError(
                f"life_history must be a LifeHistory, not {_checks.describe(life_history)}."
            )
        self.coast, self.life_history = coast, life_history
        self.fnepr = coast._per_cell("fnepr", fnepr)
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
        for kind, doubt in self.natural.doubts().items():
            if kind == "cells" or (kind == "flows" and not calibrate):
                warn(doubt)

    def eggs(self, reserve: FloatArray) -> FloatArray:
        """E, the eggs per recruit in each cell under a plan, relative to unfished."""
        return reserve + (1 - reserve) * self.fnepr

    def weight(self, reserve: FloatArray) -> FloatArray:
        """The larvae that each cell releases under a plan, if it is full of recruits."""
        return self.coast.habitat * self.eggs(reserve) / self.scale

    def operator(self, reserve: FloatArray) -> CellOperator:
        """K = M diag(hE) under a plan: from recruitment to settlement."""
        return self.natural.reweighted(self.weight(reserve))

    def yields(self, reserve: FloatArray, recruits: FloatArray) -> FloatArray:
        """Each cell's yearly catch, h(1 − ρ)·YPR·R (Kaplan et al. 2006, eq. 10)."""
        return self.coast.habitat * (1 - reserve) * self._yield_per_recruit * recruits

    def warn_if_hopeless(self) -> None:
        """Call this on a collapse: it warns if the unfished population would collapse too."""
        if not self.calibrated and (retained := self.natural.eigenvalue()) <= self.curve.f_sat:
            warn(
                f"Even unfished, this population could not persist: its habitat keeps "
                f"{retained:.3g} of its larvae, and it needs f_sat = {self.curve.f_sat:.3g}. If "
                "the dispersal counts larval deaths, as ocean models do, use calibrate=True."
            )

    @cached_property
    def _yield_per_recruit(self) -> FloatArray:
        if self.fnepr.ndim:
            return _yield_at(self.life_history, self.fnepr)
        return _remembered_yield(self.life_history, float(self.fnepr))


def check_rounds(name: str, rounds: Any, size: int) -> int:
    """A number of steps whose profiles, one for each, fit in memory."""
    most = min(_limits.RESULT_VALUES // size, _limits.STEPS)
    return _checks.count(f"{name} (on {size:,} cells)", rounds, 1, most)


def _yield_at(fish: LifeHistory, fnepr: Any) -> Any:
    return fish.yield_per_recruit(fish.fishing_rate(fnepr))


_remembered_yield = lru_cache(maxsize=64)(_yield_at)  # a sweep of plans asks for it again and again
