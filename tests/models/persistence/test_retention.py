"""Retention and growth rates: closed forms, plain matrices, and laws that every case obeys."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import reservelib as rl
from reservelib import kernels as k

FAMILIES = [
    lambda a, v: k.Laplace(a).shifted(v * a),
    lambda a, v: k.Gaussian(a).shifted(v * a),
    lambda a, v: k.Cauchy(a).shifted(v * a),
    lambda a, v: k.LogNormal(a, 1).shifted(v * a),
    lambda a, v: k.FiniteRadius(3 * a).shifted(v * a),
    lambda a, v: k.DoubleGamma(a, 2).shifted(v * a),
    lambda a, v: k.DoubleWeibull(a, 2).shifted(v * a),
    lambda a, v: k.AsymmetricLaplace(v * a, a * a, 1),
    lambda a, v: k.AsymmetricFatTailed(v * a, a, 1),
]
families, drifts = st.sampled_from(FAMILIES), st.sampled_from([0, 0.3, -1, 1.5])
lengths, orders = st.floats(0.05, 30), st.sampled_from([None, 1, 2, 4])


@pytest.mark.parametrize("length", [0.01, 0.3, 5, 200, 5000])
def test_laplace_retention_and_rungs(length):
    gamma = optimize.brentq(lambda g: g * length / 2 - math.atan(1 / g), 1e-9, 1e3, xtol=1e-15)
    kernel, patch, tail = k.Laplace(1), rl.Patch(length), math.exp(-length)
    mean = 1 + math.expm1(-length) / length
    square = 1 + tail / 2 + (2 * math.expm1(-length) - math.expm1(-2 * length) / 4) / length
    found = [rl.retention(kernel, patch, order) for order in (None, 1, 2)]
    assert found == pytest.approx([1 / (1 + gamma**2), mean, square / mean], rel=1e-8)


def test_reference_values():
    network, patch = rl.PeriodicNetwork(2.5, 7), rl.Patch(3)
    found = [rl.retention(k.Laplace(1), network, order) for order in (None, 1, 2)]
    assert found == pytest.approx([0.64679013, 0.63658145, 0.64513489], rel=1e-6)
    found = [rl.retention(k.AsymmetricLaplace(1, 1, 1), patch, order) for order in (1, 2)]
    assert found == pytest.approx([0.614345, 0.603625], rel=1e-6)


def test_north_coast(shared_data):
    coast = rl.read_coast(shared_data / "california" / "north_coast.csv")
    found = [rl.retention(k.Laplace(distance), coast) for distance in (1, 5, 15, 25)]
    assert found == pytest.approx([0.96908965, 0.73026607, 0.50070522, 0.42025785], rel=1e-6)


def test_a_kernel_with_jumps():
    uniform = k.from_scipy(stats.uniform(-1, 2))
    assert rl.retention(uniform, rl.Patch(0.8)) == pytest.approx(0.4, rel=1e-10)
    assert rl.retention(uniform, rl.Patch(3.3), 1) == pytest.approx(1 - 1 / 6.6, rel=1e-10)
    # At L = 2 the eigenproblem is 2λψ′(x) = −ψ(1 − x) on [0, 1], with λψ(0) = ∫ψ. Its sinusoid
    # of frequency ω = 1/2λ needs tan(π/4 + ω/2) = 2.
    frequency = 2 * math.atan(2) - math.pi / 2
    assert rl.retention(uniform, rl.Patch(2)) == pytest.approx(1 / (2 * frequency), rel=1e-8)


@pytest.mark.parametrize(
    ("own", "built_in"),
    [
        (stats.laplace(0.4, 2), k.Laplace(2).shifted(0.4)),
        (stats.cauchy(), k.Cauchy(1)),
        (stats.dgamma(0.5, scale=2), k.DoubleGamma(1, 0.5)),
    ],
)
@pytest.mark.parametrize("habitat", [rl.Patch(3), rl.PeriodicNetwork(2, 5)], ids=repr)
def test_a_scipy_kernel_matches_its_twin(own, built_in, habitat):
    expected = rl.retention(built_in, habitat)
    assert rl.retention(k.from_scipy(own), habitat) == pytest.approx(expected, rel=1e-7)


@given(families, drifts, lengths, st.floats(1.01, 5))
def test_retention_is_a_fraction_that_grows_with_width_and_company(family, drift, length, more):
    kernel, period = family(1, drift), length * more
    alone = rl.retention(kernel, rl.Patch(length))
    network = rl.retention(kernel, rl.PeriodicNetwork(length, period))
    assert 0 <= alone < rl.retention(kernel, rl.Patch(period)) < 1
    assert alone - 1e-7 <= network < rl.retention(kernel, rl.PeriodicNetwork(period, period))


@given(families, drifts, lengths, orders)
def test_a_full_network_keeps_everything(family, drift, length, order):
    full = rl.PeriodicNetwork(length, length)
    assert rl.retention(family(1, drift), full, order) == pytest.approx(1, abs=1e-8)


@given(families, drifts, lengths, orders, st.floats(-6, 6))
def test_mirroring_and_rescaling_change_nothing(family, drift, length, order, log_unit):
    unit = 10**log_unit
    expected = rl.retention(family(1, drift), rl.Patch(length), order)
    found = rl.retention(family(unit, -drift), rl.Patch(length * unit), order)
    assert found == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_network_matches_a_periodic_coast(family):
    def on_cells(n):
        return rl.retention(kernel, rl.Coast(1, np.arange(5 * n) < 2 * n, 1 / n, periodic=True))

    kernel = family(1, 0.5)
    limit = (4 * on_cells(200) - on_cells(100)) / 3
    assert rl.retention(kernel, rl.PeriodicNetwork(2, 5)) == pytest.approx(limit, rel=2e-6)


def test_success_and_redistribution_in_a_current():
    kernel, y = k.AsymmetricLaplace(1, 1, 1), np.array([-4, -1.5, 0, 1, 2])
    success = rl.dispersal_success(kernel, rl.Patch(3), y)
    assert success == pytest.approx(kernel.cdf(1.5 - y) - kernel.cdf(-1.5 - y))
    assert rl.redistribution(kernel, rl.Patch(3), -y) == pytest.approx(success)
    coast = rl.Coast(1, [0, 0, 1, 1, 1, 0], 1)
    centres = coast.positions - 3.5
    assert rl.dispersal_success(kernel, coast) == pytest.approx(
        rl.dispersal_success(kernel, rl.Patch(3), centres)
    )
    assert rl.redistribution(kernel, coast, 0.5) == pytest.approx(
        rl.redistribution(kernel, rl.Patch(3), -3)
    )


@pytest.mark.parametrize("velocity", [0, 1])
def test_the_laplace_mode_is_a_tilted_cosine(velocity):
    kernel, patch = k.AsymmetricLaplace(velocity, 1, 1), rl.Patch(12)
    mode = rl.dominant_mode(kernel, patch)
    wave = math.sqrt(1 / rl.retention(kernel, patch) - 1 - velocity**2 / 4)
    expected = np.exp(velocity * mode.x / 2) * np.cos(wave * mode.x)
    assert mode.density == pytest.approx(expected / expected.max(), abs=1e-7)


def test_stages_in_a_current_on_a_patchy_coast_match_a_plain_block_matrix():
    rng = np.random.default_rng(0)
    coast = rl.Coast(rng.random(40), rng.random(40) < 0.6, 0.5)
    larvae, adults = k.AsymmetricLaplace(1, 1, 1), k.Gaussian(0.3)
    cycle = rl.LifeCycle([[0.1, 3], [0.5, 0.7]], [[False, True], [False, adults]])
    apart = np.subtract.outer(coast.positions, coast.positions)
    drift, wander = (
        (each.cdf(apart + 0.25) - each.cdf(apart - 0.25)) * coast.habitat * coast.reserve
        for each in (larvae, adults)
    )
    block = np.block([[0.1 * np.eye(40), 3 * drift], [0.5 * np.eye(40), 0.7 * wander]])
    expected = np.abs(np.linalg.eigvals(block)).max()
    assert rl.growth_rate(larvae, coast, cycle) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("periodic", [False, True])
def test_stages_with_their_own_kernels_match_extrapolated_cells(periodic):
    larvae = k.AsymmetricLaplace(1, 1, 1)
    cycle = rl.LifeCycle([[0, 3], [0.5, 0.7]], [[False, True], [False, k.Gaussian(0.3)]])

    def on_cells(n):
        coast = rl.Coast(1, np.arange(5 * n) < 3 * n, 1 / n, periodic)
        return rl.growth_rate(larvae, coast, cycle)

    habitat = rl.PeriodicNetwork(3, 5) if periodic else rl.Patch(3)
    limit = (4 * on_cells(60) - on_cells(30)) / 3
    assert rl.growth_rate(larvae, habitat, cycle) == pytest.approx(limit, rel=1e-6)


@pytest.mark.parametrize("order", [None, 1, 2])
def test_a_coast_without_reserves_keeps_nothing(order):
    assert rl.retention(k.Laplace(1), rl.Coast([1, 1], 0, 1), order) == 0
