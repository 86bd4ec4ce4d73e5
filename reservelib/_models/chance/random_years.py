"""Extinction averaged over sequences of years, each sequence solved exactly (chapter 8).

A line's prospects depend on the years to come, so the recursion runs backwards in time, and
each step puts a new year in front. After many steps the horizon is forgotten, and from then on
every step gives another sample of the chance of dying out ever. As in `branching.py`, `adult` and
`larva` are the chances that an adult's line, and a larva's, survive.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from reservelib import _limits
from reservelib._checks import FloatArray
from reservelib._errors import ConvergenceError
from reservelib._habitats import Habitat
from reservelib._models.chance.arguments import Founders, head_count
from reservelib._models.chance.branching import BranchingProcess
from reservelib._operator import Dispersal, refine
from reservelib._operator.refinement import levels
from reservelib._parallel import run_tasks
from reservelib._species.offspring import Environments

# Sequences come in independent groups, whose spread gives the standard error. Within a group,
# each year's kinds are dealt out in fair shares, which cancels most of the noise.
GROUPS, MEMBERS = 32, 10
MOST_WORK = 2e10  # values updated in one call: a few minutes
_FAINT = 1e-6  # a survival chance that only a population of millions can rely on
_BLOCK = 16  # generations between looks at the error


class RandomYears:
    """A stack of sequences of years, and the founders' fate under each."""

    def __init__(
        self, process: BranchingProcess, years: Environments, rng: np.random.Generator
    ) -> None:
        self.process, self.years, self.rng = process, years, rng
        placed = 0 if isinstance(process.founders, int) else head_count(process.founders)
        if max(process.size, placed) > (most := _limits.PLACES_IN_RANDOM_YEARS):
            raise ValueError(
                f"With Environments, habitat may have at most {most:,} cells or sites, and "
                "founders as many places. Use larger cells, or simulate_individuals."
            )
        self.shape = (GROUPS * MEMBERS, process.size)
        self.shares = np.tile(np.arange(MEMBERS), (GROUPS, 1))
        self.bounds = np.cumsum(years.probabilities)[:-1]

    def draw(self) -> np.ndarray:
        """The kind of one year, in each sequence."""
        dealt = self.rng.permuted(self.shares, axis=1) + self.rng.random(self.shares.shape)
        return np.searchsorted(self.bounds, dealt.ravel() / MEMBERS, side="right")

    def breed(self, larva: FloatArray, kinds: np.ndarray) -> FloatArray:
        """An adult's prospects in years of the given kinds."""
        adult = np.empty_like(larva)
        for kind in np.unique(kinds):
            rows = np.flatnonzero(kinds == kind)
            adult[rows] = self.years.offspring[kind]._any_succeeds(larva[rows])
        return adult

    def step(self, adult: FloatArray, kinds: np.ndarray) -> FloatArray:
        """Put one more year in front."""
        return self.breed(self.process.larva(adult), kinds)

    def risk(self, adult: FloatArray, kinds: np.ndarray) -> FloatArray:
        """The founders' chance of dying out in each sequence, one year in front of `adult`."""
        return self.process.all_die(
            self.process.each(self.breed(self.process.prospects(adult), kinds))
        )

    def sample(self, generations: int) -> FloatArray:
        """The founders' chance of dying out within each of a fresh stack of sequences."""
        adult = np.ones(self.shape)
        for _ in range(generations - 1):
            adult = self.step(adult, self.draw())
        return self.risk(adult, self.draw())

    def until(self, generations: int, error: float) -> float:
        """The chance of dying out within so many generations, to a standard error of `error`."""
        self._afford(generations)
        groups: list[float] = []
        for risks in run_tasks(lambda _: self.sample(generations), count(), label="Years"):
            groups.extend(risks.reshape(GROUPS, MEMBERS).mean(axis=1))
            rounds = len(groups) // GROUPS
            shortfall = _shortfall(np.array(groups), risks.size * rounds, error)
            if shortfall <= 1:
                break
            self._afford(generations * rounds * shortfall)
        return float(np.mean(groups))

    def for_ever(self, log_growth: float, error: float) -> float:
        """The chance of ever dying out. `log_growth` is ln Λ, which must be positive."""
        adult = self._forget_horizon(log_growth, error)
        totals = np.zeros(GROUPS)
        for looks in _counting():
            for _ in range(_BLOCK // 4):  # neighbouring steps are too alike to be worth recording
                for _ in range(4):
                    adult = self.step(adult, self.draw())
                totals += self.risk(adult, self.draw()).reshape(GROUPS, MEMBERS).mean(axis=1)
            samples = looks * _BLOCK // 4
            shortfall = _shortfall(totals / samples, samples * len(adult), error)
            if shortfall <= 1:
                break
            self._afford(looks * _BLOCK * shortfall)
        return float(totals.mean() / samples)

    def _forget_horizon(self, log_growth: float, error: float) -> FloatArray:
        """Step back until it does not matter whether those alive at the horizon are safe or not."""
        self._afford(-2 * math.log(_FAINT) / log_growth)
        safe, faint = np.ones(self.shape), np.full(self.shape, _FAINT)
        for looks in _counting():
            for _ in range(4 * _BLOCK):
                kinds = self.draw()
                safe, faint = self.step(safe, kinds), self.step(faint, kinds)
            kinds = self.draw()
            if (self.risk(faint, kinds) - self.risk(safe, kinds)).mean() <= error / 5:
                break
            self._afford(8 * _BLOCK * looks)
        return safe

    def _afford(self, steps: float) -> None:
        """Refuse work that would take too long. A step costs 20 values' worth, however small."""
        if steps * self.shape[0] * (self.shape[1] + 20) > MOST_WORK:
            raise ConvergenceError(
                "Averaging over the years would take too long: standard_error is too small, the "
                "habitat too large, or the population too near its threshold. Raise "
                "standard_error, or ask about a limited (or smaller) number of generations."
            )


def _counting() -> Iterator[int]:
    """1, 2, 3, …, with a progress bar if that goes on for long."""
    return run_tasks(int, count(1), label="Years")


def _shortfall(groups: FloatArray, samples: int, error: float) -> float:
    """The sampling needed, as a multiple of what has been done."""
    # The margin allows for an underestimated spread, and the floor for rare years not yet seen.
    return max(groups.var(ddof=1) / len(groups) / (0.8 * error) ** 2, 2 / error / samples)


def fine_enough(
    kernel: Dispersal,
    habitat: Habitat,
    years: Environments,
    founders: Founders,
    generations: int | None,
    error: float,
) -> BranchingProcess:
    """The coarsest resolution whose error is small beside the sampling error."""
    if levels(habitat) == 1:
        return BranchingProcess(kernel, habitat, founders, 0)
    tried: list[BranchingProcess] = []
    horizon = min(generations or 300, 300)
    # A trial follows the same 30 years at each level. Past those, an error in λ compounds.
    compounding = horizon if horizon > 30 else 0

    def trial(level: int) -> FloatArray:
        tried.append(process := BranchingProcess(kernel, habitat, founders, level))
        risk = RandomYears(process, years, np.random.default_rng(0)).sample(min(horizon, 30)).mean()
        return np.array([risk, compounding and compounding * process.fates.eigenvalue()])

    def change(old: FloatArray, new: FloatArray) -> float:
        gap = float(np.abs(new - old).sum())
        return 0.0 if gap < error / 10 else gap

    refine(habitat, trial, "The extinction probability", change)
    return tried[-2]  # the last level only confirmed it
