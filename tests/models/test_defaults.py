"""The defaults that the docstrings promise but a signature does not show."""

import math

import numpy as np
import pytest

import reservelib as rl

KERNEL, PATCH, LAW = rl.kernels.Laplace(4), rl.Patch(9), rl.Offspring([0.1, 0.3, 0.6])
YEARS = rl.Environments([LAW, rl.Offspring([0.5, 0.5])], [0.5, 0.5])


def test_a_simulation_starts_at_a_tenth_of_capacity():
    run = rl.simulate_density(KERNEL, PATCH, rl.growth.BevertonHolt(2, capacity=70), 0)
    assert run.density == pytest.approx(7)


@pytest.mark.parametrize(
    ("offspring", "founders", "ceiling"),
    [(LAW, 3, 1_000), (LAW, 60, 1_200), (YEARS, 3, 10_000), (YEARS, 600, 12_000)],
)
def test_the_ceiling_follows_the_years_and_the_founders(offspring, founders, ceiling):
    runs = rl.simulate_individuals(KERNEL, PATCH, offspring, founders, 0, 1, rng=0)
    assert runs.ceiling == ceiling


@pytest.mark.parametrize(
    ("size", "options", "exhaustive"),
    [
        (6, {"starts": 2, "trials": 4}, True),
        (6, {"starts": 1, "trials": 7}, False),
        (5, {"starts": 1, "trials": 5}, True),
        (36, {"starts": 1}, True),
    ],
)
def test_plans_are_enumerated_up_to_twice_the_starts_times_the_trials(size, options, exhaustive):
    """There are 15 pairs among 6 cells, 10 among 5, and 630 among 36. `trials` defaults to 600."""
    coast = rl.Coast(np.ones(size), 0, 1)
    choice = rl.choose_reserves(KERNEL, coast, 0.2, 2, rng=0, **options)
    assert choice.exhaustive == exhaustive
    if exhaustive:
        assert choice.plans_scored == math.comb(size, 2) and not len(choice.start_values)
    else:
        assert choice.start_values == pytest.approx([choice.value], rel=0.2)
