"""A reader's own growth function, and Allee effects."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reservelib as rl
from reservelib import growth

KERNEL, PATCH = rl.kernels.Laplace(1), rl.Patch(8)
COAST = rl.Coast(np.ones(60), 1, 0.125)


def allee(n):
    return 3 * n**2 / (1 + n**2)


@pytest.mark.parametrize("habitat", [PATCH, COAST, rl.PeriodicNetwork(4, 7)])
@pytest.mark.parametrize(
    ("own", "known"),
    [
        (lambda n: 2 * n / (1 + n), growth.BevertonHolt(2)),
        (lambda n: 2 * n / (1 + n / 3e7), growth.BevertonHolt(2, 3e7)),
        (lambda n: 2.5 * n * (1 - n / 1e-6), growth.Logistic(2.5, 1e-6)),
        (lambda n: n * math.exp(3 * (1 - n)), growth.Ricker(3)),  # written for one number
        (lambda n: 1.02 * n * (1 - n), growth.Logistic(1.02)),
    ],
)
def test_it_goes_wherever_a_map_goes(own, known, habitat):
    ours, theirs = (rl.steady_state(KERNEL, habitat, f) for f in (own, known))
    assert ours.density == pytest.approx(theirs.density, rel=1e-6)
    assert (ours.stable, ours.persists) == (theirs.stable, theirs.persists)
    assert not ours.depends_on_start
    runs = [rl.simulate_density(KERNEL, habitat, f, 4, known.capacity / 3) for f in (own, known)]
    assert runs[0].total == pytest.approx(runs[1].total, rel=1e-9)
    for model in (rl.critical_length, rl.spreading_speeds):
        assert model(KERNEL, own) == pytest.approx(model(KERNEL, known), rel=1e-6)


@given(st.floats(0.1, 50), st.floats(-9, 9))
def test_the_growth_factor_is_found_in_any_unit_despite_rounding(r, digits):
    unit, kept = 10**digits, rl.retention(KERNEL, COAST)
    shapes = [
        lambda z: 1 - np.exp(-z),
        np.tanh,
        lambda z: np.minimum(z, 1),
        lambda z: np.log(1 + z),
    ]
    for shape in shapes:
        found = rl.growth_rate(KERNEL, COAST, lambda n, f=shape: r * unit * f(n / unit), order=50)
        assert found == pytest.approx(r * kept, rel=1e-5)


@pytest.mark.parametrize("f", [allee, lambda n: np.where(n > 0.3, 2 * n / (1 + n), 0)])
def test_a_strong_allee_effect_has_no_growth_when_rare(f):
    assert rl.growth_rate(KERNEL, PATCH, f) == 0


CYCLE = rl.LifeCycle(
    [[0, 0.2], [0.5, 0.6]],
    [[False, True], [False, False]],
    lambda n: [[1, (1 + 40 * n[1]) / (1 + 4 * n[1] ** 2)], [1, 1]],
)


@pytest.mark.parametrize("habitat", [PATCH, COAST])
@pytest.mark.parametrize(
    ("f", "high"),
    [
        (allee, 3),
        (lambda n: 1e5 * allee(n / 1e5), 3e5),
        (lambda n: 5 * n**2 * np.exp(-n), 2),  # from far above, it would crash
        (CYCLE, 20),
    ],
)
def test_the_upper_equilibrium_is_found_and_said_to_depend_on_the_start(f, high, habitat):
    with pytest.warns(rl.ReserveWarning, match="depends on the start"):
        state = rl.steady_state(KERNEL, habitat, f)
    large, small = (rl.simulate_density(KERNEL, habitat, f, 500, n) for n in (high, high / 1e4))
    assert state.density == pytest.approx(large.density[-1], rel=1e-6) and state.density.max() > 1
    assert small.density[-1].max() < 1e-9
    assert state.depends_on_start and state.stable and not state.persists
    assert "depends on the start" in repr(state)


def test_without_loss_the_upper_equilibrium_is_the_larger_root():
    with pytest.warns(rl.ReserveWarning):
        state = rl.steady_state(KERNEL, rl.PeriodicNetwork(5, 5), allee)
    assert state.density == pytest.approx((3 + 5**0.5) / 2)


@pytest.mark.filterwarnings("ignore:This steady state")
@pytest.mark.parametrize("kept", [0.5, 0.666, 0.667, 0.9])
def test_either_side_of_the_fold(kept):
    # One site solves 1 + n² = 3 kept n, which has roots from kept = 2/3 up.
    state = rl.steady_state(rl.Connectivity([[kept]], "source"), rl.Sites([1], 1), allee)
    upper = (3 * kept + math.sqrt(9 * kept**2 - 4)) / 2 if kept > 2 / 3 else 0
    assert state.mean == pytest.approx(upper) and state.depends_on_start == (upper > 0)


def test_results_for_a_rare_population_say_that_a_crowd_may_do_better():
    with pytest.warns(rl.ReserveWarning, match="established"):
        assert rl.critical_length(KERNEL, allee) == math.inf
    with pytest.warns(rl.ReserveWarning, match="push it faster"):
        rl.spreading_speeds(KERNEL, lambda n: n * (1.2 + 5 * n) / (1 + n**2))


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda n: n + 1, "0 at a density of 0"),
        (np.sqrt, "finite slope"),
        (lambda n, r: r * n, "function from a density"),
        (lambda n: "many", "function from a density"),
        (lambda n: np.array([1, 2]) * n, "function from a density"),
        (growth.Ricker, "growth must"),
    ],
)
def test_bad_functions(f, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rl.steady_state(KERNEL, PATCH, f)


def test_growth_without_a_ceiling_has_no_steady_state():
    with pytest.raises(rl.ConvergenceError, match="crowding"):
        rl.steady_state(KERNEL, COAST, lambda n: 2 * n)


def ages(count):
    rates, travels = np.diag(np.full(count - 1, 0.8), -1), np.zeros((count, count), bool)
    rates[0, 3:], travels[0] = 1.0, True

    def crowding(n):
        return [[1 / (1 + n[3:].sum(axis=0))] * count, *[[1] * count] * (count - 1)]

    return rl.LifeCycle(rates, travels, crowding)


def test_thirty_ages_on_a_long_coast_have_a_steady_state():
    state = rl.steady_state(KERNEL, rl.Coast(np.ones(2000), 1, 0.1), ages(30))
    lifetime = (0.8 ** np.arange(3, 30)).sum()  # far from the ends, adults = lifetime − 1
    assert state.density[3:, 1000].sum() == pytest.approx(lifetime - 1)


def test_many_ages_on_a_huge_coast_are_refused():
    with pytest.raises(ValueError, match="larger cells"):
        rl.steady_state(KERNEL, rl.Coast(np.ones(20_000), 1, 0.1), ages(30))
