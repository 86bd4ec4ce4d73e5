"""The chance that a small population dies out (chapters 7 and 8)."""

import math
from typing import Any

import numpy as np

from reservelib import _checks, _limits
from reservelib._checks import FloatArray, Seed
from reservelib._errors import ConvergenceError
from reservelib._habitats import Connectivity, Habitat, Sites
from reservelib._models.chance.arguments import Founders, check_chances, check_founders, head_count
from reservelib._models.chance.branching import BranchingProcess
from reservelib._models.chance.random_years import RandomYears
from reservelib._models.persistence.retention import low_density_rate
from reservelib._operator import Dispersal, refine
from reservelib._operator.refinement import levels
from reservelib._species.local_growth import local_growth
from reservelib._species.offspring import Environments, Offspring

_WHAT = "The extinction probability"


def extinction_probability(
    kernel: Dispersal,
    habitat: Habitat,
    offspring: Offspring | Environments,
    founders: Any = 1,
    generations: int | None = None,
    order: int | None = None,
    rng: Seed = None,
    *,
    standard_error: float = 1e-3,
) -> float:
    """The chance that the founders have no descendants left in protected habitat (chapter 7).

    It is the exact answer to the question that `simulate_individuals` samples. There is no
    crowding, so a population that escapes its early risk grows without limit.

    Parameters
    ----------
    offspring
        An `Offspring` law, or `Environments` for good and bad years (chapter 8).
    founders
        A number n₀, placed independently at random in the protected habitat, or a list of up to
        100,000 positions in it (ids, on `Sites`).
    generations
        The horizon, up to 100,000. None asks whether the population ever dies out.
    order
        None is exact. 1 and 2 give the branching process of Reimer et al. (2016), in which every
        larva is kept with the same chance, S or Ŝ, wherever it starts (see `retention`).
    rng, standard_error
        Used only with `Environments`. Each sequence of years is solved exactly, and sequences are
        drawn until their average has at most this standard error.

    Notes
    -----
    With an `Offspring` law each founder's chance is good to about 1e-7, also just above the
    critical length. With `Environments`, the work grows as the threshold nears, and a question
    that would take more than a few minutes raises `ConvergenceError`.

    On a `Coast` or `Sites`, a larva that arrives in a cell lives with chance habitat × reserve.

    Examples
    --------
    >>> import reservelib as rl
    >>> rockfish = rl.kernels.Laplace(10), rl.Patch(30), rl.Offspring([0.1, 0.3, 0.6])
    >>> round(rl.extinction_probability(*rockfish, founders=10, generations=100), 4)
    0.1929
    """
    years, founders = check_chances(kernel, habitat, offspring), check_founders(founders, habitat)
    if generations is not None:
        generations = _checks.count("generations", generations, 0, _limits.GENERATIONS)
    error = _checks.between("standard_error", standard_error, 1e-7, 0.5)
    generator = _checks.generator(rng) if rng is not None or len(years.offspring) > 1 else None
    if _checks.check_order(order) is not None:
        kernel, habitat = one_site(
            min(low_density_rate(local_growth(kernel, 1.0), habitat, order), 1)
        )
        founders = head_count(founders)
    return chance_of_extinction(kernel, habitat, years, founders, generations, generator, error)


def one_site(kept: float) -> tuple[Connectivity, Sites]:
    """A habitat without geography, which keeps each larva with the same chance."""
    return Connectivity([[kept]], rows="source"), Sites([1], [1])


def chance_of_extinction(
    kernel: Dispersal,
    habitat: Habitat,
    years: Environments,
    founders: Founders,
    generations: int | None,
    rng: Seed,
    error: float,
) -> float:
    """`extinction_probability`, for arguments that have been checked."""
    if generations == 0:
        return 0.0
    growth = math.nan
    if generations is None:
        growth = years.growth_factor * low_density_rate(local_growth(kernel, 1.0), habitat)
        only_children = all(law.variance == 0 and law.mean == 1 for law in years.offspring)
        if only_children and growth > 1 - 1e-12:
            process = BranchingProcess(kernel, habitat, founders, 0)
            return float(
                process.all_die(process.each(process.prospects(process.never_lost())).round(5))
            )
        if growth <= 1:
            return 1.0
    if len(years.offspring) == 1:
        return _in_constant_years(kernel, habitat, years.offspring[0], founders, generations)
    process = _resolved(kernel, habitat, years, founders, generations, error)
    sampler = RandomYears(process, years, _checks.generator(rng))
    if generations is None:
        return sampler.for_ever(math.log(growth), error)
    return sampler.until(generations, error)


def _in_constant_years(
    kernel: Dispersal, habitat: Habitat, law: Offspring, founders: Founders, generations: int | None
) -> float:
    def compute(level: int) -> tuple[BranchingProcess, FloatArray]:
        process = BranchingProcess(kernel, habitat, founders, level)
        adult = (
            process.for_ever(law) if generations is None else process.until(law, generations - 1)
        )
        return process, process.each(law._any_succeeds(process.prospects(adult)))

    def change(
        old: tuple[BranchingProcess, FloatArray], new: tuple[BranchingProcess, FloatArray]
    ) -> float:
        if generations is None and new[1].max() < 1e-12:
            # Two coarse levels may agree only because both fall short of the threshold.
            return abs(new[0].fates.eigenvalue() - old[0].fates.eigenvalue())
        return float(np.abs(new[1] - old[1]).max())

    process, each = refine(habitat, compute, _WHAT, change)
    if np.isnan(each).any():
        raise ConvergenceError(
            f"{_WHAT} did not converge. Ask about a limited number of generations instead."
        )
    return float(process.all_die(each))


def _resolved(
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

    def trial(level: int) -> tuple[float, float]:
        tried.append(BranchingProcess(kernel, habitat, founders, level))
        same_years = RandomYears(tried[-1], years, np.random.default_rng(0))
        risk = same_years.sample(min(generations or 30, 30)).mean()
        return float(risk), tried[-1].fates.eigenvalue() if (generations or 31) > 30 else 0.0

    def change(old: tuple[float, float], new: tuple[float, float]) -> float:
        # Past the trial's horizon, an error in λ compounds with every generation.
        gap = abs(new[0] - old[0]) + min(generations or 300, 300) * abs(new[1] - old[1])
        return 0.0 if gap < error / 10 else gap

    refine(habitat, trial, _WHAT, change)
    return tried[-2]
