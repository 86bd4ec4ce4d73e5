from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reservelib as rl


def test_a_single_reserve_is_a_patch():
    coast, kernel = rl.single_reserve(27, 5, cells=200), rl.kernels.Laplace(10)
    assert np.array_equal(coast.reserve == 1, np.abs(coast.positions) < 13.5)
    assert coast.start <= -18.5
    assert rl.retention(kernel, coast) == pytest.approx(rl.retention(kernel, rl.Patch(27)), 1e-4)


@given(st.floats(0.001, 1), st.integers(1, 50))
def test_a_uniform_network_protects_the_exact_fraction(fraction, cells):
    coast = rl.uniform_network(7 * fraction, 7, cells=cells)
    assert coast.reserve.mean() == pytest.approx(fraction)
    assert coast.reserve == pytest.approx(coast.reserve[::-1])


def test_every_random_plan_is_equally_likely():
    rng = np.random.default_rng(0)
    plans = (rl.random_network(6, 0.5, reserves=2, cells=6, rng=rng) for _ in range(2400))
    counts = Counter(tuple(plan.reserve) for plan in plans)
    assert len(counts) == 12  # the rings of six cells with three protected, in two runs
    assert max(abs(count - 200) for count in counts.values()) < 50


def test_impossible_plans():
    with pytest.raises(ValueError, match="more cells"):
        rl.random_network(100, 0.001)
    with pytest.raises(ValueError, match="margin"):
        rl.single_reserve(1, 1e9)
    with pytest.raises(ValueError, match="overlap"):
        rl.uniform_network(2, 1)
