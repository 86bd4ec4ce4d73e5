"""Each kernel's formulas agree with each other, with SciPy and with the process behind them."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

from reservelib import kernels as k

KERNELS = [
    k.Laplace(2),
    k.Gaussian(2),
    k.LogNormal(2, 1),
    k.FiniteRadius(2.5),
    k.DoubleWeibull(2, 2),
    k.DoubleWeibull(2, 0.6),
    k.DoubleGamma(2, 2),
    k.DoubleGamma(2, 0.5),
    k.Cauchy(2),
    k.FatTailed(2),
    k.AsymmetricLaplace(1.5, 2, 0.5),
    k.AsymmetricLaplace(-1.5, 2, 0.5),
    k.AsymmetricFatTailed(3, 1, 2),
    k.AsymmetricFatTailed(-3, 1, 2),
    k.Gaussian(2).shifted(1),
    k.from_scipy(stats.gumbel_r(1, 2)),
]


def integral(function, low, high):
    cuts = sorted({low, high, *(x for x in (-2.5, 0, 2.5) if low < x < high)})
    pairs = zip(cuts, cuts[1:], strict=False)
    return sum(integrate.quad(function, a, b, epsabs=1e-12, limit=200)[0] for a, b in pairs)


@pytest.mark.parametrize("kernel", KERNELS, ids=repr)
class TestEveryKernel:
    def test_cdf_integrates_pdf(self, kernel):
        for low, high in [(-1, 3), (-150, -0.5), (2, 400)]:
            expected = integral(kernel.pdf, low, high)
            assert kernel.cdf(high) - kernel.cdf(low) == pytest.approx(expected, abs=1e-8)

    def test_limits(self, kernel):
        assert kernel.cdf([-math.inf, -1e300, 1e300, math.inf]) == pytest.approx([0, 0, 1, 1])
        assert kernel.pdf([-math.inf, 1e300, math.inf]) == pytest.approx([0, 0, 0])

    def test_samples_follow_cdf(self, kernel):
        assert stats.kstest(kernel.sample(20_000, rng=1), kernel.cdf).pvalue > 1e-3

    def test_shapes_seeds_and_pickling(self, kernel):
        copy = pickle.loads(pickle.dumps(kernel))
        assert np.array_equal(kernel.sample((2, 3), rng=5), copy.sample((2, 3), rng=5))
        assert kernel.pdf(np.ones((2, 3))).shape == (2, 3)
        assert kernel.mgf(0) == 1


@pytest.mark.parametrize(
    "kernel", [KERNELS[i] for i in (0, 1, 3, 4, 6, 7, 10, 11, 14, 15)], ids=repr
)
@pytest.mark.parametrize("s", [-0.1, 0.15])
def test_mgf_is_the_integral(kernel, s):
    expected = integral(lambda x: kernel.pdf(x) * math.exp(s * x), -400, 400)
    assert kernel.mgf(s) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("kernel", "s"),
    [
        (k.Laplace(2), 0.5),
        (k.Cauchy(1), 1e-9),
        (k.LogNormal(1, 1), -0.01),
        (k.DoubleWeibull(1, 0.9), 0.01),
        (k.from_scipy(stats.t(5)), 0.01),
        (k.from_scipy(stats.lognorm(0.3), distances=False), 0.01),
        (k.from_scipy(stats.logistic()), 1.01),
    ],
)
def test_mgf_diverges(kernel, s):
    assert kernel.mgf(s) == math.inf


@pytest.mark.parametrize("kernel", [KERNELS[i] for i in (0, 1, 2, 4, 5, 6, 7)], ids=repr)
def test_mean_distance_is_as_given(kernel):
    mean = integrate.quad(lambda x: 2 * kernel.cdf(-x), 0, math.inf)[0]
    assert mean == pytest.approx(2, rel=1e-6)


@pytest.mark.parametrize("x", [-300, -2, -0.01, 0.3, 5, 120])
def test_advective_kernels_are_their_movement_averaged_over_settling_time(x):
    def average(law):
        def integrand(t):
            return 0.5 * math.exp(-0.5 * t) * law(t)

        return integrate.quad(integrand, 0, 400, points=[0.01, 1, 10, 80], epsabs=0, limit=300)[0]

    flight = average(lambda t: 2 * t / math.pi / ((x - 1.5 * t) ** 2 + (2 * t) ** 2))
    walk = average(lambda t: math.exp(-((x - 1.5 * t) ** 2) / (8 * t)) / math.sqrt(8 * math.pi * t))
    assert k.AsymmetricFatTailed(1.5, 2, 0.5).pdf(x) == pytest.approx(flight, rel=1e-7)
    assert k.AsymmetricLaplace(1.5, 2, 0.5).pdf(x) == pytest.approx(walk, rel=1e-7)


@pytest.mark.parametrize(
    ("make", "error", "name"),
    [
        (lambda: k.Laplace(0), ValueError, "mean_distance"),
        (lambda: k.Gaussian(-1), ValueError, "mean_distance"),
        (lambda: k.Cauchy(math.nan), ValueError, "scale"),
        (lambda: k.FiniteRadius("2"), TypeError, "radius"),
        (lambda: k.FatTailed(True), TypeError, "scale"),
        (lambda: k.DoubleGamma(1, 1e6), ValueError, "shape"),
        (lambda: k.AsymmetricLaplace(1, 0, 1), ValueError, "diffusion"),
        (lambda: k.AsymmetricFatTailed(math.inf, 1, 1), ValueError, "velocity"),
        (lambda: k.Laplace(1).shifted(math.nan), ValueError, "distance"),
        (lambda: k.Laplace(1).pdf([0, math.nan]), ValueError, r"x\[1\]"),
        (lambda: k.Laplace(1).sample(10**12), ValueError, "size"),
        (lambda: k.Laplace(1).sample(3, rng="a"), TypeError, "rng"),
        (lambda: k.from_scipy(stats.poisson(2)), TypeError, "continuous"),
        (lambda: k.from_scipy(stats.gamma), TypeError, "parameters"),
        (lambda: k.from_scipy(stats.norm(0, -1)), ValueError, "valid"),
        (lambda: k.from_scipy(stats.norm([0, 1], 1)), ValueError, "one valid number"),
    ],
)
def test_bad_arguments(make, error, name):
    with pytest.raises(error, match=name):
        make()
