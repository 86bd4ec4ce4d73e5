"""Simulations, steady states and fronts, against plain loops and the Laplace kernel's ODE."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize

import reservelib as rl
from reservelib import growth
from reservelib import kernels as k

CYCLE = rl.LifeCycle(
    [[0, 1.2], [0.8, 0.7]],
    [[False, True], [False, False]],
    density_dependence=lambda n: [[1, 1 - n[1]], [1, 1]],
)
COAST = rl.Coast(np.linspace(0.6, 1, 60), np.arange(60) % 30 < 22, 0.25)
HABITATS = [rl.Patch(6), rl.PeriodicNetwork(4, 6), COAST]


@pytest.mark.parametrize(
    ("f", "length"),
    [(growth.Ricker(1), 2), (growth.BevertonHolt(1.5), 20), (growth.Logistic(3.9, 50), 3)],
)
def test_steady_state_solves_the_boundary_value_problem(f, length):
    state = rl.steady_state(k.Laplace(1), rl.Patch(length), f)
    exact = integrate.solve_bvp(
        lambda x, y: [y[1], y[0] - f(np.abs(y[0]))],
        lambda left, right: [left[1] - left[0], right[1] + right[0]],
        state.x,
        [np.full(len(state.x), state.mean), 0 * state.x],
        tol=1e-8,
        max_nodes=10**5,
    )
    assert exact.success
    assert state.density == pytest.approx(exact.sol(state.x)[0], rel=1e-6)
    assert state.at(length / 2 + 1) == pytest.approx(state.density[-1] / math.e)


@pytest.mark.parametrize("habitat", HABITATS, ids=repr)
@pytest.mark.parametrize("kernel", [k.AsymmetricLaplace(0.5, 1, 1), k.FatTailed(0.5)], ids=repr)
@pytest.mark.parametrize("f", [growth.BevertonHolt(3), CYCLE], ids=["map", "stages"])
def test_a_simulation_settles_on_the_steady_state(habitat, kernel, f):
    state = rl.steady_state(kernel, habitat, f)
    history = rl.simulate_density(kernel, habitat, f, 300)
    assert state.persists and state.stable
    assert history.density[-1] == pytest.approx(state.density, abs=1e-6)
    assert history.total[-1] == pytest.approx(state.total, rel=1e-6)


@given(
    st.sampled_from([k.Laplace(1), k.DoubleGamma(1, 2), k.Cauchy(1), k.Gaussian(1).shifted(0.7)]),
    st.sampled_from([growth.Logistic, growth.Ricker, growth.BevertonHolt]),
    st.floats(1.1, 4),
    st.floats(0.5, 40),
)
def test_a_steady_state_is_left_unchanged(kernel, family, r, length):
    f, patch = family(r), rl.Patch(length)
    state = rl.steady_state(kernel, patch, f)
    assert state.persists == (state.density.max() > 0) == (length > rl.critical_length(kernel, f))
    # Simpson's rule at the two ends, from where the kernel's kink is not in the way.
    y = np.linspace(-length / 2, length / 2, 2001)
    settled = integrate.simpson(kernel.pdf(y[[0, -1], None] - y) * f(state.at(y)), x=y)
    assert settled == pytest.approx(state.density[[0, -1]], abs=1e-5 * state.density.max())


def test_the_steady_state_grows_in_proportion_from_the_threshold():
    f, kernel = growth.BevertonHolt(1.5), k.Laplace(1)
    critical = rl.critical_length(kernel, f)
    near, far = (rl.steady_state(kernel, rl.Patch(critical * (1 + d)), f) for d in (1e-6, 1e-4))
    assert far.mean / near.mean == pytest.approx(100, rel=1e-3)
    assert not rl.steady_state(kernel, rl.Patch(critical * (1 - 1e-6)), f).density.any()


def test_an_unstable_steady_state_says_so():
    arguments = (k.Laplace(1), rl.Patch(10), growth.Ricker(2.4))
    assert not rl.steady_state(*arguments).stable
    assert np.ptp(rl.simulate_density(*arguments, 200).mean[-2:]) > 0.1


def test_one_generation_from_a_step():
    kernel, f = k.Gaussian(1).shifted(0.3), growth.Ricker(1)
    history = rl.simulate_density(kernel, rl.Patch(16), f, 1, lambda x: 0.5 * (np.abs(x) < 1))
    expected = f(0.5) * (kernel.cdf(history.x + 1) - kernel.cdf(history.x - 1))
    assert history.density[1] == pytest.approx(expected, abs=1e-8)
    assert history.total[0] == pytest.approx(1)


def test_a_coast_matches_a_plain_loop():
    kernel, f, n = k.Cauchy(1).shifted(0.4), growth.Logistic(3.2), np.linspace(0, 0.5, 60)
    history = rl.simulate_density(kernel, COAST, f, 12, n)
    apart = np.subtract.outer(COAST.positions, COAST.positions)
    matrix = kernel.cdf(apart + 0.125) - kernel.cdf(apart - 0.125)
    for t in range(13):
        assert history.density[t] == pytest.approx(n)
        n = matrix @ (COAST.habitat * COAST.reserve * 3.2 * n * (1 - n))


@pytest.mark.parametrize(
    ("kernel", "f"),
    [
        (k.AsymmetricLaplace(0.5, 1, 1), growth.BevertonHolt(2)),
        (k.FiniteRadius(3).shifted(-0.5), growth.BevertonHolt(2)),
        (k.DoubleWeibull(1, 2), CYCLE),
    ],
)
def test_spreading_speeds_match_simulated_fronts(kernel, f):
    coast = rl.Coast(np.ones(16_000), 1, 0.125, start=-1000)
    history = rl.simulate_density(kernel, coast, f, 300, lambda x: 0.1 * (np.abs(x) < 2))
    early, late = (
        history.x[history.density[t].reshape(-1, 16_000)[-1] > 0.01][[0, -1]] for t in (200, 300)
    )
    assert (late - early) / 100 == pytest.approx(rl.spreading_speeds(kernel, f), rel=0.02)


def test_gaussian_speed_and_the_link_to_wash_out():
    speed = math.sqrt(math.pi * math.log(1.5))
    assert rl.spreading_speeds(k.Gaussian(1).shifted(3), 1.5) == pytest.approx(
        (3 - speed, 3 + speed)
    )
    stalls = optimize.brentq(
        lambda v: rl.spreading_speeds(k.AsymmetricLaplace(v, 1, 1), 2)[0], 0, 9
    )
    assert stalls == pytest.approx(2)


@pytest.mark.parametrize(
    ("call", "error", "name"),
    [
        (lambda a: rl.simulate_density(*a, 2.0, -1), ValueError, "generations"),
        (lambda a: rl.simulate_density(*a, 2.0, 10**6), ValueError, "memory"),
        (lambda a: rl.simulate_density(*a, 50.0, 500), ValueError, "overflows"),
        (lambda a: rl.simulate_density(*a, 2.0, 3, [1, 2]), ValueError, "initial"),
        (lambda a: rl.simulate_density(*a, 2.0, 3, -1), ValueError, "initial"),
        (lambda a: rl.steady_state(*a, 2.0), TypeError, "crowding"),
        (lambda a: rl.steady_state(a[0], 30, CYCLE), TypeError, "habitat"),
        (lambda a: rl.spreading_speeds(a[0], 0.9), ValueError, "growth"),
    ],
)
def test_bad_arguments(call, error, name):
    with pytest.raises(error, match=name):
        call((k.Laplace(1), COAST))


def test_an_unresolved_profile_is_not_passed_off_as_exact():
    spike, f = k.DoubleWeibull(1, 0.3), growth.Ricker(2)
    with pytest.warns(RuntimeWarning, match="finest resolution"):
        rl.steady_state(spike, rl.Patch(30), f)
    with pytest.raises(rl.ConvergenceError, match="Coast"):
        rl.steady_state(k.Laplace(1), rl.Patch(2e5), f)
