"""Sums over periodic images, against closed forms and Fourier series."""

import numpy as np
import pytest

from reservelib import kernels as k
from reservelib._operator.continuous.wrapped import Wrapped

PERIODS = [0.001, 0.03, 0.5, 3, 40, 5000]


@pytest.mark.parametrize("period", PERIODS)
def test_wrapped_cauchy(period):
    x, rate = np.linspace(-period, period, 41), 2 * np.pi / period
    q = np.exp(-rate)
    gap = np.expm1(-rate) ** 2 + 4 * q * np.sin(rate * (x - 0.7) / 2) ** 2
    found = Wrapped(k.Cauchy(1).shifted(0.7), period)._pdf(x)
    assert found == pytest.approx((1 - q**2) / gap / period, rel=1e-8)


@pytest.mark.parametrize("period", PERIODS[:-1])
def test_wrapped_laplace(period):
    x = np.linspace(0, period, 41)
    expected = np.cosh(x - period / 2) / (2 * np.sinh(period / 2))
    assert Wrapped(k.Laplace(1), period)._pdf(x) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("period", PERIODS)
@pytest.mark.parametrize(
    "kernel",
    [k.AsymmetricFatTailed(1, 1, 1), k.FiniteRadius(2).shifted(7), k.LogNormal(1, 2)],
    ids=repr,
)
def test_cells_round_a_period_hold_every_larva(kernel, period):
    edges = (np.arange(102) - 0.5) * period / 101
    assert Wrapped(kernel, period)._mass(edges[:-1], edges[1:]).sum() == pytest.approx(1, abs=1e-9)
