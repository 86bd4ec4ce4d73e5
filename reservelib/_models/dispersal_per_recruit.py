"""Where a fished population persists, and what it yields (Kaplan et al. 2006)."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import FloatArray
from .._habitats import Coast
from .._operator import Dispersal
from .._per_recruit import LifeHistory
from .._sites import Sites
from ..recruitment import RecruitmentCurve
from .fishery import HOCKEY_STICK, LIFE_HISTORY, Fishery, check_rounds, per_cell
from .replacement import equilibrium, equilibrium_from, iterates
from .reserve_report import ReserveReport
from .table import Table


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Table):
    """What `dispersal_per_recruit` finds. Its attributes are described there."""

    settlement: FloatArray
    recruitment: FloatArray
    saturated_settlement: FloatArray
    growth_rate: float
    converged: bool
    _fishery: Fishery
    _initial: FloatArray

    def __repr__(self) -> str:
        verdict = "persists" if self.persists else "does not grow from rarity"
        return (
            f"<Assessment: {verdict}, growth rate {self.growth_rate:.4g}, mean recruitment "
            f"{self.mean_recruitment:.3g}{'' if self.converged else ', not converged'}>"
        )

    @property
    def coast(self) -> Coast | Sites:
        """The coast or the sites that were assessed."""
        return self._fishery.coast

    @property
    def f_sat(self) -> float:
        """The recruitment curve's threshold."""
        return self._fishery.curve.f_sat

    @property
    def persists(self) -> bool:
        """Whether a rare population grows somewhere."""
        return self.growth_rate > 1

    @property
    def outcome(self) -> str:
        """Where DPR_sat saturates the habitat."""
        habitat = self.coast.habitat > 0
        full, protected = self.saturated_settlement[habitat] >= self.f_sat, self.coast.reserve > 0
        if full.all():
            return "everywhere"
        if protected[habitat].any() and full[protected[habitat]].all():
            return "in all reserves"
        return "in places" if full.any() else "nowhere"

    @property
    def mean_recruitment(self) -> float:
        """R averaged over the habitat."""
        return float(np.average(self.recruitment, weights=self.coast.habitat))

    @cached_property
    def yields(self) -> FloatArray:
        """The yearly catch in each cell."""
        return self._fishery.yields(self.coast.reserve, self.recruitment)

    @property
    def mean_yield(self) -> float:
        """The yearly catch for each unit of habitat, fished or not."""
        return float(self.yields.sum() / self.coast.habitat.sum())

    @cached_property
    def reserves(self) -> ReserveReport:
        """The verdict on each reserve."""
        return ReserveReport(self._fishery, self.saturated_settlement, self.settlement)

    def iterates(self, rounds: int) -> FloatArray:
        """DPR₁ to DPRₙ by plain iteration: the settlement, with a row for each round."""
        rounds = check_rounds("rounds", rounds, len(self.coast))
        operator = self._fishery.operator(self.coast.reserve)
        return np.array(
            list(islice(iterates(operator, self._fishery.curve, self._initial), rounds))
        )

    def _columns(self) -> dict[str, Any]:
        coast = self.coast
        where: dict[str, Any] = (
            {"position": coast.positions}
            if isinstance(coast, Coast)
            else {"id": list(coast.ids or range(len(coast)))}
        )
        return where | {
            "habitat": coast.habitat,
            "reserve": coast.reserve,
            "eggs_per_recruit": self._fishery.eggs(coast.reserve),
            "saturated_settlement": self.saturated_settlement,
            "settlement": self.settlement,
            "recruitment": self.recruitment,
            "yield": self.yields,
        }


def dispersal_per_recruit(
    dispersal: Dispersal,
    coast: Coast | Sites,
    fnepr: ArrayLike,
    recruitment: RecruitmentCurve | Callable[[FloatArray], ArrayLike] = HOCKEY_STICK,
    calibrate: bool = False,
    *,
    life_history: LifeHistory = LIFE_HISTORY,
    initial: ArrayLike | None = None,
) -> Assessment:
    """The equilibrium of a population that is fished outside its reserves (chapters 10 and 11).

    It solves σ = M(hER) with R = recruitment(σ), where E = ρ + (1 − ρ)·FNEPR.

    Parameters
    ----------
    dispersal, coast
        A kernel and a `Coast`, or a `Connectivity` and its `Sites`. Cells that are wider than
        the dispersal distance get a warning.
    fnepr
        The fraction of natural eggs per recruit that fishing leaves outside reserves, from 0
        to 1: one number, or one for each cell.
    recruitment
        A curve from `reservelib.recruitment`, or a function (see `recruitment.Custom`).
    calibrate
        If True, M is first divided by the dominant eigenvalue of M diag(h), so that natural
        settlement is 1 on average. Ocean-model matrices, which lose most larvae, need this.
    life_history
        Used only for the yield. The default's growth is illustrative.
    initial
        The recruitment to start from, from 0 to 1. The default, saturation, finds the highest
        equilibrium. Under a sigmoid curve a small start may find a lower one.

    Returns
    -------
    An assessment, with `to_frame()`, `to_csv(path)` and these attributes:

    - `settlement` and `recruitment`: σ and R in each cell at equilibrium, good to 1e-8 if
      `converged`, and exactly 0 after a collapse. R is per unit of habitat. Also
      `mean_recruitment`.
    - `growth_rate`: Λ, the factor by which a rare population grows in a generation, and
      `persists`, whether Λ > 1. Under a sigmoid curve an established population may last
      although a rare one does not grow.
    - `saturated_settlement`: DPR_sat, the settlement if all habitat were full, and `outcome`,
      where that reaches f_sat: "nowhere", "in places", "in all reserves" or "everywhere".
    - `iterates(n)`: the first n rounds of plain iteration.
    - `yields` and `mean_yield`: the yearly catch, in fully grown fish for each recruit that
      full habitat takes.
    - `reserves`: a table with a row for each reserve, worked out on request. Its `status` is
      "self-sustaining" (its `own_growth_rate`, on its own larvae alone, is above 1),
      "network-sustained" (not that, but `persistent`: σ reaches f_sat somewhere in it),
      "depleted" or "empty". `saturated` says whether DPR_sat reaches f_sat throughout it.

    Examples
    --------
    >>> import reservelib as rl
    >>> result = rl.dispersal_per_recruit(rl.kernels.Laplace(10), rl.single_reserve(10, 100), 0.2)
    >>> result.persists, round(result.growth_rate, 2), result.outcome
    (True, 1.24, 'in all reserves')
    """
    fishery = Fishery(dispersal, coast, fnepr, recruitment, calibrate, life_history)
    curve, operator, full = fishery.curve, fishery.operator(coast.reserve), np.ones(len(coast))
    start = full if initial is None else full * per_cell("initial", initial, len(coast))
    rate = float(operator.eigenvalue() * curve.initial_slope)
    if abs(rate - 1) < 1e-10:  # as when fnepr equals f_sat: rounding must not decide the verdict
        rate = 1.0
    if initial is None or (curve._concave and (start.all() or rate <= 1)):
        settlement, converged = equilibrium(operator, curve, growth_rate=rate)
    else:
        settlement, converged = equilibrium_from(operator, curve, start)
    if not converged:
        warnings.warn(
            "Dispersal per recruit has not converged, so settlement and recruitment are rough. "
            "The population may be at a tipping point: try a slightly different fnepr.",
            stacklevel=2,
        )
    if not settlement.any():
        fishery.warn_if_hopeless()
    saturated = np.maximum(operator.apply(full), 0)
    recruits = curve._value(settlement)
    return Assessment(settlement, recruits, saturated, rate, converged, fishery, start)
