"""How often the one-step rule is right, over many random networks (Kaplan et al. 2006)."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import _checks
from .._checks import ConvergenceError, FloatArray, Seed
from .._habitats import Coast
from .._parallel import run_seeded
from .._plans import protected_cells, random_plan
from ..kernels import Kernel
from ..kernels._base import check_kernel
from ..recruitment import RecruitmentCurve
from .fishery import HOCKEY_STICK, Fishery
from .replacement import equilibrium
from .reserve_report import Runs
from .table import Table

_BATCH = 25  # networks in one task. Changing it changes what a seed gives.
_MOST_RESERVES = 10**7


@dataclass(frozen=True, eq=False, repr=False)
class RandomNetworks(Table):
    """What `assess_random_networks` finds: a row for each network and a column for each reserve."""

    lengths: FloatArray
    saturated: np.ndarray
    persistent: np.ndarray

    def __repr__(self) -> str:
        sizes = "{:,} random networks of {:,} reserves".format(*self.lengths.shape)
        return f"<{sizes}: {self.persistent.mean():.1%} of the reserves are persistent>"

    def _columns(self) -> dict[str, Any]:
        return {
            "network": np.indices(self.lengths.shape)[0].ravel(),
            "length": self.lengths.ravel(),
            "saturated": self.saturated.ravel(),
            "persistent": self.persistent.ravel(),
        }


def assess_random_networks(
    kernel: Kernel,
    length: float,
    fraction: float,
    fnepr: float,
    *,
    reserves: int = 5,
    cells: int = 800,
    networks: int = 100,
    recruitment: RecruitmentCurve = HOCKEY_STICK,
    rng: Seed = None,
    executor: Any = None,
) -> RandomNetworks:
    """Draw many random networks, and compare the one-step rule with the equilibrium (chapter 11).

    Parameters
    ----------
    length, fraction, reserves, cells
        As in `random_network`. The defaults are those of Kaplan et al. (2006).
    kernel, fnepr, recruitment
        As in `dispersal_per_recruit`.
    networks
        How many to draw, up to ten million reserves in all.
    rng, executor
        A seed or a Generator, and any `concurrent.futures.Executor` or Dask client. One seed
        gives one answer, whatever the workers.

    Returns
    -------
    A result with `to_frame()`, `to_csv(path)` and three arrays, each with a row for every
    network and a column for every reserve: `lengths`; `saturated`, whether DPR_sat reaches f_sat
    throughout the reserve; and `persistent`, whether equilibrium settlement does so anywhere in it.

    Examples
    --------
    >>> import reservelib as rl
    >>> found = rl.assess_random_networks(rl.kernels.Laplace(10), 400, 0.2, 0.1, networks=4, rng=1)
    >>> found.persistent.shape, found.lengths.sum(axis=1)
    ((4, 5), array([80., 80., 80., 80.]))
    """
    protected = protected_cells(fraction, reserves, cells)
    networks = _checks.count("networks", networks, 1, _MOST_RESERVES // reserves)
    size = _checks.positive("length", length) / cells
    ring = Coast(np.ones(cells), 0, size, periodic=True)
    fishery = Fishery(check_kernel(kernel), ring, fnepr, recruitment)
    batches = [min(_BATCH, networks - done) for done in range(0, networks, _BATCH)]
    task = partial(_assess_batch, fishery, protected, reserves)
    results = run_seeded(task, batches, rng=rng, executor=executor, label="Networks")
    widths, saturated, persistent = np.concatenate(list(results)).swapaxes(0, 1)
    return RandomNetworks(widths * size, saturated > 0, persistent > 0)


def _assess_batch(
    fishery: Fishery, protected: int, reserves: int, networks: int, rng: np.random.Generator
) -> FloatArray:
    """For each network, three rows: its reserves' cells, and their two verdicts."""
    found, f_sat = np.empty((networks, 3, reserves)), fishery.curve.f_sat
    for rows in found:
        plan = random_plan(protected, reserves, len(fishery.coast), rng)
        operator, runs = fishery.operator(plan), Runs(plan, joined=True, periodic=True)
        settlement, converged = equilibrium(operator, fishery.curve)
        if not converged:
            raise ConvergenceError("A network is at a tipping point. Change fnepr slightly.")
        rows[0] = runs.each(np.add, plan)
        rows[1] = runs.each(np.minimum, operator.apply(np.ones(len(plan)))) >= f_sat
        rows[2] = runs.each(np.maximum, settlement) >= f_sat
    return found
