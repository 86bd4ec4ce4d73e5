"""Critical sizes, against closed forms and values from an independent collocation solver."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import reservelib as rl
from reservelib import growth
from reservelib import kernels as k

# The critical length at r = 1.5: exact, and by the first three rungs.
REFERENCE = {
    k.Laplace(1): (2.70204344, 2.82143937, 2.72172082, 2.70568897),
    k.Gaussian(1): (2.88358777, 2.97802138, 2.88829730, 2.88384367),
    k.Cauchy(1): (4.61280135, 4.99396539, 4.70657527, 4.63925559),
    k.DoubleWeibull(1, 2): (2.87659862, 2.99948884, 2.85195122, 2.88350749),
    k.DoubleGamma(1, 2): (2.83938082, 2.96857430, 2.83284070, 2.83985172),
    k.LogNormal(1, 1): (2.42989363, 2.59289003, 2.44664511, 2.43225536),
    k.FiniteRadius(2.5): (2.66025771, 2.72535170, 2.66029642, 2.66025779),
    k.FatTailed(2): (6.91554, 7.43427, 7.11408, 6.99925),
    k.AsymmetricLaplace(1, 1, 1): (4.60104797, 3.65709131, 3.81791792, 4.01127652),
    k.AsymmetricLaplace(0.5, 1, 1): (3.02458020, 3.03227736, 2.98098697, 2.99428210),
    k.Gaussian(1).shifted(0.5): (3.39398675, 3.21370428, 3.26277040, 3.33470772),
    k.Cauchy(1).shifted(0.5): (5.56588808, 5.34294444, 5.22289324, 5.29996964),
    k.AsymmetricFatTailed(1, 1, 1): (6.14411, 4.87162, 5.04591, 5.26820),
}
LARVAE = [[False, True], [False, False]]


def laplace_length(r, velocity=0.0):
    """The closed form for D = α = 1."""
    rate = math.hypot(velocity / 2, 1)
    gamma = math.sqrt(r / rate**2 - 1)
    return 2 * math.atan(1 / gamma) / (gamma * rate)


@pytest.mark.parametrize("kernel", REFERENCE, ids=repr)
def test_reference_lengths(kernel):
    found = [rl.critical_length(kernel, 1.5, order) for order in (None, 1, 2, 3)]
    tolerance = 1e-5 if "FatTailed" in repr(kernel) else 1e-6
    assert found == pytest.approx(REFERENCE[kernel], rel=tolerance)


def test_other_reference_values():
    kernel, cycle = k.Laplace(1), rl.LifeCycle([[0, 0.6], [0.8, 0.7]], LARVAE)
    assert rl.critical_length(kernel, growth.Ricker(1)) == pytest.approx(0.99431418, rel=1e-6)
    assert rl.critical_length(kernel, 1 / 0.35, 1) == pytest.approx(0.93369393, rel=1e-6)
    assert rl.critical_length(kernel, cycle) == pytest.approx(2.35409814, rel=1e-6)
    assert [round(rl.critical_length(kernel, cycle, n), 3) for n in (1, 2)] == [2.432, 2.365]
    widths = [rl.critical_width(kernel, 1.5, 7, order) for order in (None, 1, 2)]
    assert widths == pytest.approx([2.66688709, 2.77423078, 2.68447004], rel=1e-6)


@given(st.floats(-4, 4), st.floats(-9, 9))
def test_laplace_at_any_growth_in_any_unit(log_excess, log_unit):
    r, unit = 1 + 10**log_excess, 10**log_unit
    found = rl.critical_length(k.Laplace(unit), r)
    assert found / unit == pytest.approx(laplace_length(r), rel=1e-7)


@pytest.mark.parametrize("r", [1.01, 50])
@pytest.mark.parametrize("kernel", list(REFERENCE)[1:8], ids=repr)
def test_extreme_growth_against_extrapolated_cells(kernel, r):
    length = rl.critical_length(kernel, r)

    def on_cells(n):
        return rl.retention(kernel, rl.Coast(np.ones(n), 1, length / n))

    # Aitken's extrapolation, since each kernel's error falls at its own rate.
    a, b, c = (on_cells(n) for n in (500, 1000, 2000))
    limit = c - (c - b) ** 2 / (c - 2 * b + a)
    assert min(limit, 1 - limit) == pytest.approx(min(1 / r, 1 - 1 / r), rel=1e-5)


@pytest.mark.parametrize("r", [1.01, 1.5, 50])
@pytest.mark.parametrize("share", [0.5, 0.9, 0.99, 0.9999, -0.99])
def test_near_the_wash_out_velocity(r, share):
    velocity = share * 2 * math.sqrt(r - 1)
    found = rl.critical_length(k.AsymmetricLaplace(velocity, 1, 1), r)
    assert found == pytest.approx(laplace_length(r, velocity), rel=1e-6)


@pytest.mark.parametrize("share", [0.5, 0.9, 0.99])
def test_a_shifted_gaussian_is_a_still_one_with_less_growth(share):
    variance = math.pi / 2
    shift = share * math.sqrt(2 * variance * math.log(3))
    expected = rl.critical_length(k.Gaussian(1), 3 * math.exp(-(shift**2) / (2 * variance)))
    for kernel in (k.Gaussian(1).shifted(shift), k.from_scipy(stats.norm(shift, variance**0.5))):
        assert rl.critical_length(kernel, 3) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("kernel", "r"),
    [
        (k.Laplace(1), 1),
        (k.Cauchy(1), 0.5),
        (k.AsymmetricLaplace(2, 1, 1), 2),
        (k.AsymmetricLaplace(-1.4143, 1, 1), 1.5),
        (k.FiniteRadius(1).shifted(1), 1000),
        (k.from_scipy(stats.expon(), distances=False), 50),
        (k.Laplace(1), rl.LifeCycle([[0, 0.3], [0.8, 0.7]], LARVAE)),
    ],
)
def test_no_length_suffices(kernel, r):
    assert rl.critical_length(kernel, r) == math.inf


@pytest.mark.parametrize("period", [0.001, 0.3, 7, 60, 1e5])
@pytest.mark.parametrize("r", [1.01, 1.5, 50])
def test_critical_width_meets_the_laplace_condition(period, r):
    gamma = math.sqrt(r - 1)

    def mismatch(width):
        return gamma * width / 2 - math.atan(math.tanh((period - width) / 2) / gamma)

    expected = optimize.brentq(mismatch, 0, period, xtol=1e-15)
    assert rl.critical_width(k.Laplace(1), r, period) == pytest.approx(expected, rel=1e-6)


def test_a_network_outlasts_wash_out_and_is_well_mixed_when_fine():
    swift = k.AsymmetricLaplace(5, 1, 1)
    assert rl.critical_length(swift, 1.5) == math.inf
    assert rl.critical_width(swift, 1.5, 10) < 10
    assert rl.critical_width(k.Cauchy(1), 1.5, 0.1) == pytest.approx(0.1 / 1.5, rel=1e-8)
    assert rl.critical_width(swift, 0.9, 10) == math.inf


@pytest.mark.parametrize("velocity", [0, 1.2])
def test_two_journeys_by_kernels_of_their_own(velocity):
    # Equal in law but not in name, so the block operator is built. Its threshold is r = √(2·1.2).
    first, second = k.AsymmetricLaplace(velocity, 1, 1), k.AsymmetricLaplace(2 * velocity, 2, 2)
    cycle = rl.LifeCycle([[0, 2], [1.2, 0]], [[False, True], [second, False]])
    expected = laplace_length(math.sqrt(2.4), velocity)
    assert rl.critical_length(first, cycle) == pytest.approx(expected, rel=1e-6)


def test_residents_that_grow_alone_need_no_length():
    cycle = rl.LifeCycle([[0, 0.1], [0.8, 1.1]], LARVAE)
    assert rl.critical_length(k.Laplace(1), cycle) == 0


@pytest.mark.parametrize(
    ("arguments", "error", "name"),
    [
        ((k.Laplace(1), 0), ValueError, "growth"),
        ((k.Laplace(1), -2), ValueError, "growth"),
        ((k.Laplace(1), math.nan), ValueError, "growth"),
        ((k.Laplace(1), "1.5"), TypeError, "growth"),
        ((k.Laplace, 1.5), TypeError, "kernel"),
        ((k.Laplace(1), 1.5, 0), ValueError, "order"),
        ((k.Laplace(1), 1.5, 1.5), TypeError, "order"),
    ],
)
def test_bad_arguments(arguments, error, name):
    with pytest.raises(error, match=name):
        rl.critical_length(*arguments)
