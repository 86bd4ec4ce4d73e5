"""The chance models where geography drops out, and a generating function gives the answer."""

import math

import numpy as np
import pytest
from scipy import optimize

import reservelib as rl

KERNEL, LAW = rl.kernels.Laplace(1), rl.Offspring([0.1, 0.3, 0.6])


def dies_by(kept, generations):
    risk = 0
    for _ in range(generations):
        lost = 1 - kept + kept * risk
        risk = 0.1 + 0.3 * lost + 0.6 * lost**2
    return risk


@pytest.mark.filterwarnings("error")
def test_the_length_for_a_risk_inverts_the_generating_function_and_warns_of_nothing():
    def excess(length):
        return dies_by(1 - (1 - math.exp(-length)) / length, 6) ** 3 - 0.2

    found = rl.length_for_risk(KERNEL, LAW, 3, 0.2, generations=6, order=1)
    assert found == pytest.approx(optimize.brentq(excess, 0.1, 50))


def test_a_reserve_must_reach_its_furthest_founder_and_may_need_no_more():
    """The founder on the edge keeps half of her larvae, and leaves none with chance 0.4."""
    assert rl.length_for_risk(KERNEL, LAW, [-20], 0.401, generations=1) == 40
    beyond = -math.log(2 * np.roots([0.6, 0.3, 0.1 - 0.39]).max())
    found = rl.length_for_risk(KERNEL, LAW, [-20], 0.39, generations=1)
    assert found == pytest.approx(40 + 2 * beyond)


def test_the_summary_of_four_replicates():
    sizes = np.array([[2, 0, 0, 0], [2, 1, 1, 0], [2, 4, 6, 6], [2, 3, 4, 5]])
    runs = rl.Replicates(sizes, 5)
    assert list(runs.extinct_by) == [0, 0.25, 0.25, 0.5]
    assert list(runs.extinction_times) == [1, 3, math.inf, math.inf]
    assert (runs.extinct_fraction, runs.standard_error, runs.capped_fraction) == (0.5, 0.25, 0.25)
    assert list(np.flatnonzero(runs.to_frame()["capped"])) == [10, 11]


def test_a_population_exactly_at_the_quasi_extinction_threshold_is_alive():
    place = rl.Connectivity([[0.5]], "source"), rl.Sites([1], 1)
    runs = rl.simulate_population(*place, rl.Offspring([0, 1]), 4, 3, 1, rng=0)
    assert runs.sizes.tolist() == [[4, 2, 1, 0]]


def test_the_standard_error_holds_when_the_years_decide_everything():
    """A crowd of founders lasts unless one of six years is barren."""
    years = rl.Environments([rl.Offspring([1.0]), rl.Offspring([0, 0, 1])], [0.125, 0.875])
    case = rl.Connectivity([[0.9]], "source"), rl.Sites([1], 1), years, 100, 6
    found = [rl.extinction_probability(*case, rng=seed, standard_error=0.004) for seed in range(25)]
    assert np.sqrt(np.mean((np.array(found) - (1 - 0.875**6)) ** 2)) < 1.3 * 0.004
