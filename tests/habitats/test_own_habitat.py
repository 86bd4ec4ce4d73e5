"""A habitat that the package has never heard of, on which every model runs unchanged."""

import numpy as np
import pytest
from scipy import ndimage

import reservelib as rl
from reservelib._habitats import Cells
from reservelib._habitats.reserves import Reserves


class Lagoon(Cells):
    """A raster of unit squares. A larva moves east and north independently, by the same kernel."""

    def __init__(self, habitat, reserve):
        self.shape = habitat.shape
        self.habitat, self.reserve = habitat.ravel(), reserve.ravel()

    def _cell_matrix(self, kernel):
        gaps = (np.subtract.outer(np.arange(n), np.arange(n)) for n in self.shape)
        return np.kron(*(kernel.cdf(gap + 0.5) - kernel.cdf(gap - 0.5) for gap in gaps))

    def _labels(self):
        rows, columns = np.indices(self.shape).reshape(2, -1)
        return {
            "square": np.array([f"{'ABCDEFGH'[r]}{c}" for r, c in zip(rows, columns, strict=True)])
        }

    def _locate(self, name, where):
        squares = list(self._labels()["square"])
        return np.array([squares.index(square) for square in where])

    def _pieces(self):
        piece = ndimage.label(self.reserve.reshape(self.shape))[0].ravel()
        cells = np.argsort(piece, kind="stable")[(piece == 0).sum() :]
        return Reserves(cells, np.flatnonzero(np.diff(piece[cells], prepend=0)))


KERNEL, LAW = rl.kernels.Gaussian(0.7).shifted(0.1), rl.Offspring.poisson(2.5)
PLAN = np.zeros((5, 7))
PLAN[:3, :4] = PLAN[4, 6] = 1
LAGOON = Lagoon(np.ones((5, 7)), PLAN)
M = LAGOON._cell_matrix(KERNEL)


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


def settle(step, rounds=3000):
    state = np.ones(35)
    for _ in range(rounds):
        state = step(state)
    return state


def test_retention_its_ladder_and_its_mode():
    kept, w = radius(M * LAGOON.reserve), LAGOON.reserve
    assert rl.retention(KERNEL, LAGOON) == pytest.approx(kept)
    assert rl.retention(KERNEL, LAGOON, 1) == pytest.approx(w @ M @ w / w.sum())
    assert rl.dispersal_success(KERNEL, LAGOON, "B1") == pytest.approx(w @ M[:, 8])
    mode = rl.dominant_mode(KERNEL, LAGOON).density
    assert M @ (w * mode) == pytest.approx(kept * mode)


def test_dynamics_with_and_without_stages():
    f = rl.growth.BevertonHolt(3)
    plain = settle(lambda n: M @ (LAGOON.reserve * f(n)))
    state = rl.steady_state(KERNEL, LAGOON, f)
    assert state.density == pytest.approx(plain) and state.stable
    assert state.at("B1") == pytest.approx(plain[8]) and state.to_frame()["square"][8] == "B1"
    assert rl.simulate_density(KERNEL, LAGOON, f, 200).density[-1] == pytest.approx(plain)
    cycle = rl.LifeCycle(
        [[0, 2], [0.5, 0.6]], [[0, 1], [0, 0]], lambda n: [[1, 1 / (1 + n[1])], [1, 1]]
    )
    last = rl.simulate_density(KERNEL, LAGOON, cycle, 600).density[-1]
    assert rl.steady_state(KERNEL, LAGOON, cycle).density == pytest.approx(last)


def test_chance():
    adult = settle(lambda alive: 1 - np.exp(-2.5 * (LAGOON.reserve * alive) @ M), rounds=8)
    risk = rl.extinction_probability(KERNEL, LAGOON, LAW, ["A0", "E6"], 8)
    assert risk == pytest.approx((1 - adult[0]) * (1 - adult[34]))
    runs = rl.simulate_individuals(KERNEL, LAGOON, LAW, ["A0", "E6"], 8, 4000, rng=1)
    assert abs(runs.extinct_fraction - risk) < 4 * runs.standard_error
    assert rl.simulate_population(KERNEL, LAGOON, LAW, 50, 5, 20, rng=1).extinct_fraction == 0


def test_fishing_and_the_search():
    eggs = 0.1 + 0.9 * LAGOON.reserve
    plain = settle(lambda recruits: np.minimum(M @ (eggs * recruits) / 0.35, 1))
    result = rl.dispersal_per_recruit(KERNEL, LAGOON, 0.1)
    assert result.recruitment == pytest.approx(plain)
    assert rl.simulate_ages(KERNEL, LAGOON, 0.1, 900).recruitment[-1] == pytest.approx(
        plain, abs=1e-5
    )
    report, block = result.reserves.to_frame(), np.flatnonzero(PLAN)[:-1]
    assert list(report["square"]) == ["A0", "E6"]
    own = [radius(M[block][:, block]) / 0.35, M[34, 34] / 0.35]
    assert list(report["own_growth_rate"]) == pytest.approx(own)
    choice = rl.choose_reserves(KERNEL, LAGOON, 0.1, budget=1)
    best = max(radius(M * (0.1 + 0.9 * cell)) for cell in np.eye(35))
    assert choice.value == pytest.approx(best / 0.35)


class Stretches(Cells):
    """Unequal stretches of coast, all of them protected."""

    def __init__(self, edges):
        self.edges, self.habitat, self.reserve = edges, np.diff(edges), np.ones(len(edges) - 1)

    _x = property(lambda self: self.edges[:-1] + self.habitat / 2)

    def _is_amount(self, calibrated):
        return True

    def _cell_matrix(self, kernel):
        return np.diff(kernel.cdf(self.edges[:, None] - self._x), axis=0)

    def _locate(self, name, where):
        return self.edges.searchsorted(np.array(where, float)) - 1


def test_unequal_cells_agree_with_the_continuous_reserve():
    stretches = Stretches(4 * np.linspace(0, 1, 200) ** 2 - 2)
    ours, exact = (
        rl.steady_state(KERNEL, each, rl.growth.BevertonHolt(2))
        for each in (stretches, rl.Patch(4))
    )
    assert ours.density == pytest.approx(exact.at(ours.x), rel=1e-3)
    assert ours.total == pytest.approx(exact.total, rel=1e-3)
