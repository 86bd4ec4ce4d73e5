"""Simple reserve plans, on coasts that are habitat throughout."""

import numpy as np

from reservelib import _checks, _limits
from reservelib._checks import FloatArray, Seed
from reservelib._habitats.coast import Coast
from reservelib._habitats.continuous import PeriodicNetwork


def single_reserve(length: float, margin: float, *, cells: int = 100) -> Coast:
    """One reserve, centred on 0, with fished coast on either side (chapter 10).

    `length` is L, which is cut into `cells` cells. `margin` is the least length of coast on each
    side. For the coast to seem endless, make it ten or more mean dispersal distances.

    >>> single_reserve(10, margin=45, cells=20)
    <Coast of 200 cells of size 0.5, 10.0% of its habitat protected>
    """
    length, cells = (
        _checks.positive("length", length),
        _checks.count("cells", cells, 1, _limits.CELLS),
    )
    size = length / cells
    widest = (_limits.CELLS - cells) // 2 * size
    side = int(np.ceil(_checks.between("margin", margin, 0, widest) / size - 1e-9))
    return Coast(1, np.pad(np.ones(cells), side), size, start=-length / 2 - side * size)


def uniform_network(width: float, period: float, *, cells: int = 400) -> Coast:
    """One period of an endless row of equal reserves, as a periodic coast (chapter 10).

    `width` is each reserve's length L, and `period` is the distance P between centres, which is
    cut into `cells` cells. The reserve is centred on 0. A cell that an edge crosses is partly
    protected, so the fraction protected is exactly L/P.

    >>> uniform_network(width=10, period=40)
    <periodic Coast of 400 cells of size 0.1, 25.0% of its habitat protected>
    """
    network = PeriodicNetwork(width, period)
    cells = _checks.count("cells", cells, 1, _limits.CELLS)
    half = round(network.fraction * cells, 9) / 2
    reserve = np.diff(np.clip(np.arange(cells + 1) - cells / 2, -half, half))
    return Coast(1, reserve, network.period / cells, periodic=True, start=-network.period / 2)


def random_network(
    length: float, fraction: float, *, reserves: int = 5, cells: int = 800, rng: Seed = None
) -> Coast:
    """Reserves of random sizes at random places on a periodic coast (chapter 11).

    The coast is `length` long and has `cells` cells, of which `fraction` (to the nearest cell)
    are protected. Every reserve and every gap has at least one cell, and all such plans are
    equally likely. `rng` is a seed or a Generator.

    >>> random_network(400, 0.2, rng=1)
    <periodic Coast of 800 cells of size 0.5, 20.0% of its habitat protected>
    """
    length, generator = _checks.positive("length", length), _checks.generator(rng)
    plan = random_plan(protected_cells(fraction, reserves, cells), reserves, cells, generator)
    return Coast(1, plan, length / cells, periodic=True)


def protected_cells(fraction: float, reserves: int, cells: int) -> int:
    """How many cells to protect, if that leaves room for the reserves and their gaps."""
    cells = _checks.count("cells", cells, 2, _limits.CELLS)
    reserves = _checks.count("reserves", reserves, 1, cells // 2)
    protected = round(_checks.between("fraction", fraction, 0, 1) * cells)
    if not reserves <= protected <= cells - reserves:
        raise ValueError(
            f"fraction {fraction:g} protects {protected:,} of {cells:,} cells, but {reserves:,} "
            "reserves and their gaps need a cell each. Use more cells or fewer reserves."
        )
    return protected


def random_plan(protected: int, reserves: int, cells: int, rng: np.random.Generator) -> FloatArray:
    """ρ for a ring of cells: break the protected and fished cells into pieces, and alternate."""

    def pieces(total: int) -> np.ndarray:
        cuts = np.sort(rng.choice(total - 1, reserves - 1, replace=False)) + 1
        return np.diff(np.concatenate([[0], cuts, [total]]))

    runs = np.column_stack([pieces(protected), pieces(cells - protected)]).ravel()
    return np.roll(np.repeat(np.tile([1.0, 0.0], reserves), runs), rng.integers(cells))
