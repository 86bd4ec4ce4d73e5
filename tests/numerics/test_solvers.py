"""Each shared routine against a closed form, and how each says that it has failed."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, special

from reservelib._errors import Unconverged
from reservelib._numerics.eigenpair import dominant_eigenpair
from reservelib._numerics.newton import Equation, newton
from reservelib._numerics.threshold import threshold
from reservelib._numerics.tilt import best_tilt, log_mgf


def survival(r):
    """x = 1 − exp(−rx)."""
    return Equation(
        lambda x: -np.expm1(-r * x),
        lambda x: r * np.exp(-r * x),
        lambda x: x,
        lambda slope, shift, _: lambda b: b / (shift - slope),
    )


@given(st.floats(1.01, 20), st.sampled_from([0, 0.1]))
def test_newton_against_lamberts_function(r, damping):
    exact = 1 + special.lambertw(-r * math.exp(-r)).real / r
    assert newton(survival(r), np.ones(1), 60, damping) == pytest.approx(exact, rel=1e-9)


def test_damping_leaves_an_unstable_zero_that_plain_newton_finds():
    start = np.array([1e-3])
    assert newton(survival(2), start, 60) == pytest.approx(0, abs=1e-12)
    assert newton(survival(2), start, 300, 0.1) == pytest.approx(0.79681213)


def test_newton_hands_over_its_best_answer_when_it_fails():
    with pytest.raises(Unconverged) as failure:
        newton(survival(2), np.ones(1), 1)
    assert 0.7969 < failure.value.best[0] < 1


@given(st.floats(-30, 30), st.sampled_from([None, 0.01, 1, 100]))
def test_a_threshold_is_found_with_a_good_slope_a_bad_one_or_none(root, slope):
    found = threshold(
        lambda t: math.atan(t - root), 0, step=1, furthest=99, tolerance=1e-10, slope=slope
    )
    assert found[0] == pytest.approx(root, abs=1e-8)


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_missing_threshold_says_which_way_it_was_sought(sign):
    with pytest.raises(Unconverged) as failure:
        threshold(lambda t: sign, 0, step=1, furthest=9, tolerance=1e-9)
    assert -sign * failure.value.best > 9


@given(st.floats(0.01, 0.99))
def test_the_tilt_of_a_biased_walk(up):
    moves, logs = np.array([-1, 1]), np.log([up, 1 - up])
    tilt, least = best_tilt(lambda s: log_mgf(moves, logs, s), 1)
    assert tilt == pytest.approx(math.log(up / (1 - up)) / 2, abs=1e-6)
    assert math.exp(least) == pytest.approx(2 * math.sqrt(up * (1 - up)))


@pytest.mark.parametrize("size", [5, 200, 1200])
def test_the_rightmost_eigenvalue_is_not_the_largest_in_modulus(size):
    matrix = sparse.diags_array(np.concatenate([[-3, 2], np.linspace(0, 1, size - 2)])).tocsr()
    value, vector = dominant_eigenpair(matrix)
    assert value == pytest.approx(2) and np.abs(vector).argmax() == 1
    assert dominant_eigenpair(matrix, by_modulus=True)[0] == pytest.approx(3, rel=1e-4)
