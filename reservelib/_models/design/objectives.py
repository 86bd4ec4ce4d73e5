"""What a plan is worth, and a cheap estimate of what each cell would add to that."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from reservelib._checks import FloatArray
from reservelib._errors import ConvergenceError
from reservelib._models.fishing.equilibrium import best_effort, equilibrium, iterates
from reservelib._models.fishing.fishery import Fishery

Plan = NDArray[np.bool_]

OBJECTIVES = ("growth_rate", "recruitment", "yield")
_ROUNDS = 12  # generations over which a guide follows the effect of a change
_PATIENCE = 150  # generations that stand in for the equilibrium on a large network
_UNSOLVED = (ConvergenceError, np.linalg.LinAlgError)


@dataclass(frozen=True, eq=False)
class Scored:
    """A plan with its merit: the objective, and then λ to rank plans that all collapse.

    `settlement` is None unless the objective rests on a population that lasts.
    """

    plan: Plan
    merit: tuple[float, float]
    settlement: FloatArray | None = None

    @property
    def value(self) -> float:
        return self.merit[0]

    def beats(self, other: "Scored") -> bool:
        """Whether this plan is better by more than the solvers' error."""
        if self.merit[0] or other.merit[0]:
            return self.merit[0] > other.merit[0] * (1 + 1e-10)
        return self.merit[1] > other.merit[1] * (1 + 1e-10)


class Objective:
    """One of `OBJECTIVES` on one fished coast."""

    def __init__(self, fishery: Fishery, name: str) -> None:
        self.fishery, self.name = fishery, name
        self.linear = name == "growth_rate"  # it needs no equilibrium
        self.monotone = name != "yield"  # protecting one more cell can never do harm
        self.extra_larvae = fishery.weight(np.ones(1)) - fishery.weight(np.zeros(1))
        self.large = fishery.natural.solves_slowly

    def worth(self, plan: Plan) -> FloatArray:
        """What each cell adds to the objective when it is full of recruits."""
        habitat = self.fishery.coast.habitat
        if self.name == "yield":
            return self.fishery.yields(plan.astype(float), np.ones(1)) / habitat.sum()
        return habitat / habitat.sum()

    def score(self, plan: Plan, similar: Scored | None = None) -> Scored:
        """Solve the model under a plan. A similar plan's solution only saves time."""
        operator, curve = self.fishery.operator(plan.astype(float)), self.fishery.curve
        if self.linear:
            retention = operator.eigenvalue()
            return Scored(plan, (retention * curve.initial_slope, retention))
        start = similar.settlement if similar else None
        try:
            settlement = best_effort(partial(equilibrium, operator, curve, start=start))[0]
        except _UNSOLVED:  # exactly at the threshold, only the eigenvalue can decide
            rate = operator.eigenvalue() * curve.initial_slope * (1 - 1e-9)
            settlement = best_effort(partial(equilibrium, operator, curve, growth_rate=rate))[0]
        value = float(self.worth(plan) @ curve._value(settlement))
        merit = (value, 0.0 if value else operator.eigenvalue())
        return Scored(plan, merit, settlement if settlement.any() else None)

    def estimate(self, plan: Plan, similar: Scored | None = None) -> Scored:
        """The score, or on a large network an estimate of it from `_PATIENCE` generations."""
        if not self.large:
            return self.score(plan, similar)
        if self.linear:
            operator, density = self.fishery.operator(plan.astype(float)), np.ones(len(plan))
            factors = np.zeros(_PATIENCE)
            for generation in range(_PATIENCE):
                density = operator.apply(density)
                factors[generation] = density.max()
                density /= density.max() or 1
            retention = float(np.prod(factors[-30:] ** (1 / 30)))  # a mean, in case it cycles
            return Scored(plan, (retention * self.fishery.curve.initial_slope, retention))
        settlement = self._later(plan, np.ones(len(plan)), _PATIENCE)
        recruits = self.fishery.curve._value(settlement)
        return Scored(plan, (float(self.worth(plan) @ recruits), 0.0), settlement)

    def rough(self, plan: Plan, larger: Scored) -> Scored:
        """Enough of a solution to guide a search, from that of a plan that contains this one."""
        if larger.settlement is None or not self.large:
            return self.estimate(plan, larger)
        recruits = self.fishery.curve._value(larger.settlement)
        return Scored(plan, (0.0, 0.0), self._later(plan, recruits, 2 * _ROUNDS))

    def _later(self, plan: Plan, recruits: FloatArray, generations: int) -> FloatArray:
        rounds = iterates(self.fishery.operator(plan.astype(float)), self.fishery.curve, recruits)
        return next(islice(rounds, generations - 1, None))

    def gains(self, scored: Scored, blur: float) -> FloatArray:
        """In proportion to what protecting each cell adds, or would add.

        With `blur` near 0 this is the derivative. But closing a cell is not a small change, so a
        `blur` nearer 1 also counts what a finite step might set off.
        """
        if scored.settlement is None:
            return self._sensitivity(scored, blur)
        return self._adjoint(scored.plan, scored.settlement, blur)

    def _sensitivity(self, scored: Scored, blur: float) -> FloatArray:
        """∂λ/∂ρ: the extra larvae, times the right eigenvector, times the left one.

        One solve just above λ gives each eigenvector, even where λ is repeated. From further
        above, it also shows the places that come a close second.
        """
        operator = self.fishery.operator(scored.plan.astype(float))
        ones, product = np.ones(operator.size), self.extra_larvae
        shift = scored.merit[1] * (1 + 1e-7 + 0.1 * blur**4) or 1.0
        for side in (operator, operator.transpose()):
            with suppress(*_UNSOLVED), np.errstate(all="ignore"):
                if self.large:
                    vector = ones
                    for _ in range(int(_PATIENCE * (1 - blur))):  # the same solve, cut short
                        vector = ones + side.apply(vector) / shift
                else:
                    vector = side.solver(ones, shift)(ones)
                vector = np.nan_to_num(np.abs(vector))
                product = product * (vector / (vector.max() or 1))
        return product

    def _adjoint(self, plan: Plan, settlement: FloatArray, blur: float) -> FloatArray:
        """The extra larvae from each cell, times what a larva from there is worth.

        A recruit is worth what it counts for directly, plus its larvae. A larva is worth the
        recruits that it adds where it settles. That is the model run backwards, through Mᵀ.
        """
        fishery, curve = self.fishery, self.fishery.curve
        recruits, direct = curve._value(settlement), self.worth(plan)
        # On the hockey stick's flat part the tangent sees no cliff ahead, but the chord does.
        chord = recruits / np.maximum(settlement, 1e-300)
        slope = (1 - blur) * curve._slope(settlement) + blur * chord
        back = fishery.natural.reweighted(slope).transpose()
        weight, larva = fishery.weight(plan.astype(float)), np.zeros(len(plan))
        for _ in range(_ROUNDS):
            larva = back.apply(np.minimum(direct + weight * larva, 1e100))
        lost_catch = self.worth(np.zeros_like(plan)) - self.worth(np.ones_like(plan))
        return recruits * (self.extra_larvae * larva - lost_catch)

    def nearness(self, cell: int) -> FloatArray:
        """How freely each cell exchanges larvae with this one, in either direction."""
        there = self.fishery.natural.unweighted()
        back, near = there.transpose(), np.eye(1, there.size, cell)[0]
        step = there.apply(near) + back.apply(near)
        step /= step.max() or 1
        return 2 * near + step + 1e-3 * (there.apply(step) + back.apply(step))
