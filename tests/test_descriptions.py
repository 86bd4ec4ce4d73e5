"""Growth maps, habitats and life cycles are checked when they are made."""

import math

import numpy as np
import pytest

import reservelib as rl
from reservelib import growth


@pytest.mark.parametrize("family", [growth.Logistic, growth.Ricker, growth.BevertonHolt])
def test_slopes_and_equilibria(family):
    f, n = family(2.5, capacity=40), np.linspace(1, 39, 9)
    assert f.slope(n) == pytest.approx((f(n + 1e-5) - f(n - 1e-5)) / 2e-5, abs=1e-7)
    assert f.growth_factor == pytest.approx(f(1e-9) / 1e-9)
    assert f(f.equilibrium) == pytest.approx(f.equilibrium)
    assert f.equilibrium > 0


def test_a_coast_keeps_its_own_copy():
    habitat = np.ones(3)
    coast = rl.Coast(habitat, [True, False, True], 2)
    habitat[0] = 0
    assert coast.habitat[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        coast.reserve[0] = 0


@pytest.mark.parametrize(
    ("make", "error", "name"),
    [
        (lambda: growth.Ricker(-1), ValueError, "r must"),
        (lambda: growth.Logistic(2, capacity=0), ValueError, "capacity"),
        (lambda: rl.Patch(0), ValueError, "length"),
        (lambda: rl.Patch(math.inf), ValueError, "length"),
        (lambda: rl.Patch([3]), TypeError, "length"),
        (lambda: rl.PeriodicNetwork(8, 7), ValueError, "width.*period"),
        (lambda: rl.Coast([1, 1.2], [1, 1], 1), ValueError, r"habitat\[1\]"),
        (lambda: rl.Coast([1, 1], [1, math.nan], 1), ValueError, r"reserve\[1\]"),
        (lambda: rl.Coast([1, 1], [1], 1), ValueError, "2 values but reserve has 1"),
        (lambda: rl.Coast([], [], 1), ValueError, "habitat"),
        (lambda: rl.Coast(["1"], [1], 1), TypeError, "habitat"),
        (lambda: rl.Coast([1], [1], 1, "no"), TypeError, "periodic"),
        (lambda: rl.LifeCycle([[0, 1]], [[False, True]]), ValueError, "square"),
        (lambda: rl.LifeCycle([[-1]], [[True]]), ValueError, r"rates\[0, 0\]"),
        (lambda: rl.LifeCycle([[1]], [[True, True]]), ValueError, "disperses"),
        (lambda: rl.LifeCycle([[1]], [["yes"]]), TypeError, r"disperses\[0\]\[0\]"),
        (lambda: rl.LifeCycle([[1]], [[True]], lambda n: [[0.5]]), ValueError, "zero density"),
    ],
)
def test_bad_arguments(make, error, name):
    with pytest.raises(error, match=name):
        make()
