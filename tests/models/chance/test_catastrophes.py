import dataclasses
import itertools
import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reservelib import TwoReserves

pairs = st.builds(TwoReserves, st.floats(0.005, 0.5), st.floats(1, 100), st.floats(0.005, 0.3))
spacings = st.floats(0.1, 60)


def product_of_steps(pair, d, exp=math.exp, number=float):
    """Disasters and then colonisation, as Wagner and Possingham write the two matrices."""
    p, size, decay = map(number, dataclasses.astuple(pair))
    e, c = exp(-d / size), exp(-decay * d)
    hits = [[1, 0, 0], [p, 1 - p, 0], [p * e, 2 * p * (1 - e), 1 - 2 * p + p * e]]
    return np.array(hits) @ np.array([[1, 0, 0], [0, 1 - c, c], [0, 0, 1]])


@pytest.mark.parametrize(
    ("parameters", "spacing", "survival"),
    [
        ((0.1, 5, 0.1), 9.368186, 0.96800244),
        ((0.05, 10, 0.1), 14.991279, 0.98111783),
        ((0.2, 20, 0.01), 47.536025, 0.94967224),
        ((0.4, 1, 1), 0.775264, 0.73817469),
    ],
)
def test_values_from_an_independent_solver(parameters, spacing, survival):
    pair = TwoReserves(*parameters)
    assert pair.optimal_spacing() == pytest.approx(spacing, rel=1e-6)
    assert pair.survival(spacing) == pytest.approx(survival, abs=1e-8)


@given(pairs, spacings)
def test_closed_forms_agree_with_linear_algebra(pair, d):
    matrix = product_of_steps(pair, d)
    alive = matrix[1:, 1:]
    assert pair.transition_matrix(d) == pytest.approx(matrix, abs=1e-14)
    assert pair.survival(d) == pytest.approx(np.linalg.eigvals(alive).real.max(), abs=1e-12)
    settled = pair.quasi_stationary_distribution(d)
    assert settled.sum() == pytest.approx(1)
    assert settled @ alive == pytest.approx(pair.survival(d) * settled, abs=1e-13)
    lifetimes = [pair.expected_lifetime(d, occupied=n) for n in (1, 2)]
    assert lifetimes == pytest.approx(np.linalg.solve(np.eye(2) - alive, [1, 1]), rel=1e-9)


@given(pairs)
def test_no_spacing_beats_the_optimum(pair):
    best = pair.optimal_spacing()
    assert pair.survival(best) > pair.survival(best * np.geomspace(1e-3, 1e3, 2000)).max()


@pytest.mark.parametrize(
    "parameters", list(itertools.product([1e-100, 1e-9, 0.5], [1e-100, 1, 1e100], [1e-100, 1e100]))
)
def test_the_optimum_is_a_peak_in_high_precision_at_extreme_parameters(parameters):
    pair = TwoReserves(*parameters)

    def survival(d):
        (a, b), (c, e) = product_of_steps(pair, d, mpmath.exp, mpmath.mpf)[1:, 1:]
        return (a + e + mpmath.sqrt((a - e) ** 2 + 4 * b * c)) / 2

    with mpmath.workdps(700):
        best = mpmath.mpf(pair.optimal_spacing())
        assert survival(best * (1 - 1e-9)) < survival(best) > survival(best * (1 + 1e-9))


def test_lifetime_agrees_with_disasters_simulated_on_a_line():
    rng = np.random.default_rng(9)
    coast, size, decay, d = 400, 20, 0.05, 25  # one disaster a year, so p = size / coast
    places = np.array([-d / 2, d / 2])
    occupied, lifetimes = np.ones((20_000, 2), bool), []
    for year in itertools.count(1):
        n = len(occupied)
        start = rng.uniform(-coast / 2, coast / 2, (n, 1))
        end = start + rng.choice([-1, 1], (n, 1)) * rng.exponential(size, (n, 1))
        occupied &= (places - start) * (places - end) > 0
        occupied = occupied[occupied.any(axis=1)]
        occupied |= rng.random((len(occupied), 1)) < math.exp(-decay * d)
        lifetimes += [year] * (n - len(occupied))
        if not len(occupied):
            break
    exact = TwoReserves(size / coast, size, decay).expected_lifetime(d)
    assert abs(np.mean(lifetimes) - exact) < 4 * np.std(lifetimes) / math.sqrt(len(lifetimes))


@pytest.mark.parametrize("p", [0.1, 0.5])
def test_reserves_together_or_out_of_reach_are_in_the_end_one_reserve(p):
    pair, ends = TwoReserves(p, 5, 0.1), [0, 1e308, math.inf]
    assert pair.survival(ends) == pytest.approx([1 - p] * 3)
    assert pair.quasi_stationary_distribution(ends).tolist() == [[0, 1], [1, 0], [1, 0]]
    assert pair.expected_lifetime(ends) == pytest.approx([1 / p, 1.5 / p, 1.5 / p])
    assert (pair.transition_matrix(ends) >= 0).all()


@pytest.mark.parametrize("p", [0.1, 0.5])
def test_further_is_always_better_if_colonisation_is_certain(p):
    pair = TwoReserves(p, 5, 0)
    assert pair.optimal_spacing() == math.inf
    assert pair.survival([5, math.inf]) == pytest.approx([1 - p / math.e, 1])
    assert pair.expected_lifetime(math.inf) == math.inf


def test_without_disasters_every_spacing_is_safe():
    pair = TwoReserves(0, 5, 0.1)
    assert pair.optimal_spacing() == 0
    assert pair.survival([0, 3, math.inf]).tolist() == [1, 1, 1]
    assert pair.expected_lifetime(math.inf) == math.inf
    assert pair.quasi_stationary_distribution(math.inf).tolist() == [0, 1]


def test_a_number_gives_a_float_and_an_array_gives_one_answer_for_each_entry():
    pair, grid = TwoReserves(0.1, 5, 0.1), np.arange(8).reshape(2, 4)
    assert type(pair.survival(3)) is type(pair.expected_lifetime(3)) is float
    assert pair.transition_matrix(grid)[1, 2] == pytest.approx(pair.transition_matrix(6))
    assert pair.quasi_stationary_distribution(grid).shape == (2, 4, 2)


@pytest.mark.parametrize(
    ("parameters", "error", "message"),
    [
        ((0.51, 5, 0.1), ValueError, r"hit_probability.*Markov chain only if p\(2"),
        ((-0.1, 5, 0.1), ValueError, "hit_probability"),
        ((True, 5, 0.1), TypeError, "hit_probability"),
        ((0.1, 0, 0.1), ValueError, "catastrophe_size"),
        ((0.1, "5", 0.1), TypeError, "catastrophe_size"),
        ((0.1, 5, -1), ValueError, "colonisation_decay"),
        ((0.1, 5, math.nan), ValueError, "colonisation_decay"),
    ],
)
def test_bad_parameters_are_refused(parameters, error, message):
    with pytest.raises(error, match=message):
        TwoReserves(*parameters)


@pytest.mark.parametrize("distance", [-1, math.nan, [1, -1], "3", None, True])
def test_bad_distances_are_refused(distance):
    with pytest.raises((ValueError, TypeError), match="distance"):
        TwoReserves(0.1, 5, 0.1).survival(distance)


def test_a_lifetime_starts_from_one_or_two_reserves():
    with pytest.raises(ValueError, match="occupied"):
        TwoReserves(0.1, 5, 0.1).expected_lifetime(3, occupied=3)
