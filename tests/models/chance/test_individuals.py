import math
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import stats

import reservelib as rl
from reservelib import kernels

LAPLACE, LAW = kernels.Laplace(1), rl.Offspring([0.1, 0.3, 0.6])
YEARS = rl.Environments([rl.Offspring.poisson(2), [0.3, 0.4, 0.3]], [0.6, 0.4])
ROCK = np.r_[np.linspace(0.5, 1, 12), np.ones(8), 0, 0, 0.9, 0.4]
HABITATS = {
    "patch": (rl.Patch(4), [-1.9, -1, 0.5]),
    "network": (rl.PeriodicNetwork(3, 4.5), [-1.4, 3.5, 9]),
    "coast": (rl.Coast(ROCK, np.r_[0.5, np.ones(23)], 0.4, start=-2), [-1.9, 3, 7.5]),
    "island": (rl.Coast(ROCK, 1, 0.4, periodic=True), [0.1, 5, 19]),
}


def assert_agrees(kernel, habitat, offspring, founders, generations=8):
    runs = rl.simulate_individuals(kernel, habitat, offspring, founders, generations, 20_000, rng=5)
    for t in (2, generations):
        exact = rl.extinction_probability(kernel, habitat, offspring, founders, t, rng=6)
        error = math.sqrt(exact * (1 - exact) / 20_000 + 1e-6 * (offspring is YEARS))
        assert abs(runs.extinct_by[t] - exact) < 4 * error


@pytest.mark.parametrize("name", HABITATS)
@pytest.mark.parametrize("kernel", [LAPLACE, kernels.AsymmetricLaplace(0.8, 1, 1)], ids=repr)
@pytest.mark.parametrize("offspring", [LAW, YEARS], ids=["steady", "years"])
def test_simulation_agrees_with_the_exact_answer(name, kernel, offspring):
    habitat, places = HABITATS[name]
    assert_agrees(kernel, habitat, offspring, 2)
    assert_agrees(kernel, habitat, offspring, places)


@pytest.mark.parametrize(
    "kernel",
    [
        kernels.Cauchy(0.5),
        kernels.FatTailed(1),
        kernels.DoubleWeibull(1, 2),
        kernels.FiniteRadius(2).shifted(-0.5),
        kernels.from_scipy(stats.gumbel_r()),
    ],
    ids=repr,
)
def test_other_kernels(kernel):
    assert_agrees(kernel, rl.Patch(4), LAW, [-1.5, -1])


@pytest.mark.parametrize("offspring", [LAW, YEARS], ids=["steady", "years"])
def test_sites(offspring):
    matrix = [[0.5, 0.3, 0.1, 0], [0, 0.6, 0.2, 0.15], [0.2, 0, 0.4, 0], [0, 0, 0, 0]]
    links = rl.Connectivity(matrix, rows="source", ids=list("abcd"))
    sites = rl.Sites([1, 0.9, 1.2, 1], [1, 0.5, 1, 1], ids=list("dcba"), habitat_is="share")
    assert_agrees(links, sites, offspring, 2)
    assert_agrees(links, sites, offspring, ["a", "c", "d"])


def test_family_sizes_follow_the_law():
    law = rl.Offspring([0.0003, 0, 0.4997, 0.2, 0.3, 0])
    born = rl.simulate_individuals(LAPLACE, rl.PeriodicNetwork(1, 1), law, 1, 1, 200_000, rng=1)
    seen, expected = np.bincount(born.sizes[:, 1], minlength=6), 200_000 * law.probabilities
    assert (np.abs(seen - expected) <= 4 * np.sqrt(expected)).all()


def test_the_result_describes_its_sizes():
    runs = rl.simulate_individuals(LAPLACE, rl.Patch(3.5), LAW, 2, 150, 1500, rng=1)
    dead = np.isfinite(runs.extinction_times)
    assert runs.sizes.shape == (1500, 151) and (runs.sizes[:, 0] == 2).all()
    assert (runs.extinction_times[dead] == runs.sizes[dead].argmin(axis=1)).all()
    assert runs.extinct_fraction == dead.mean() == pytest.approx(1 - runs.capped_fraction)
    interval = stats.binomtest(int(dead.sum()), 1500).proportion_ci(method="wilson")
    assert runs.confidence_interval == pytest.approx(tuple(interval))
    ever = rl.extinction_probability(LAPLACE, rl.Patch(3.5), LAW, 2)
    assert abs(runs.extinct_fraction - ever) < 4 * runs.standard_error


def test_a_booming_population_needs_little_memory():
    tracemalloc.start()
    runs = rl.simulate_individuals(
        LAPLACE, rl.Patch(9), rl.Offspring.poisson(8), 5, 20, 8000, rng=1
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert runs.capped_fraction == 1 and peak < 20e6


def test_a_boom_that_is_swept_away_is_not_silently_called_safe():
    swept = kernels.Gaussian(1).shifted(3), rl.Patch(90), rl.Offspring.poisson(2)
    with pytest.warns(UserWarning, match="may still die out"):
        rl.simulate_individuals(*swept, [-40], 60, 100, rng=1)


@pytest.mark.parametrize("simulate", [rl.simulate_individuals, rl.simulate_population])
def test_one_seed_gives_one_answer_whatever_the_workers(simulate):
    case = LAPLACE, rl.Patch(3), YEARS, 3, 10, 900
    alone = simulate(*case, rng=3).sizes
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, get_context("spawn"))):
        with pool:
            assert (simulate(*case, rng=3, executor=pool).sizes == alone).all()
    assert (simulate(*case, rng=4).sizes != alone).any()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"replicates": 0}, "replicates"),
        ({"replicates": 10**7, "generations": 1000}, "fit in memory"),
        ({"founders": 10**8}, "founders"),
        ({"ceiling": 5}, "ceiling"),
        ({"ceiling": 2 * 10**7}, "Lower the ceiling"),
    ],
)
def test_limits(arguments, words):
    good = dict(founders=10, generations=5, replicates=10)
    with pytest.raises(ValueError, match=words):
        rl.simulate_individuals(LAPLACE, rl.Patch(3), LAW, **good | arguments)
