"""A reader's own distribution stays what it was, and is not taken for what it is not."""

import copy
import math
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import stats

import reservelib as rl
from reservelib import kernels


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="this SciPy has no Normal class")
def test_a_kernel_sent_to_a_worker_is_the_same_kernel():
    normal = stats.Normal(mu=1, sigma=7)
    mixture = stats.Mixture([normal, stats.Normal(mu=-2, sigma=3)])
    own = [kernels.from_scipy(each) for each in (normal, 2 * normal + 1, mixture)]
    length = partial(rl.critical_length, growth=2)
    here = list(map(length, own))
    gaussian = kernels.Gaussian(7 * math.sqrt(2 / math.pi)).shifted(1)
    assert here[0] == pytest.approx(length(gaussian))
    assert [length(pickle.loads(pickle.dumps(copy.deepcopy(k)))) for k in own] == pytest.approx(
        here
    )
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        assert rl.sweep(length, own, executor=pool) == pytest.approx(here)


def test_a_kernel_does_not_change_with_the_array_that_made_it():
    edges = np.array([-1.0, 0, 3])
    kernel = kernels.from_scipy(stats.rv_histogram(([1, 1], edges), density=False))
    edges *= 10
    assert kernel.cdf(1.5) == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("distribution", "bounded"),
    [
        *[(stats.dweibull(shape), False) for shape in (0.5, 0.97, 0.999)],
        *[(stats.dweibull(shape), True) for shape in (1, 1.001, 2)],
        (stats.gennorm(0.99, 3, 5), False),
        (stats.t(200), False),
        (stats.dgamma(0.5), True),
        (stats.dgamma(3), True),
        (stats.logistic(), True),
        (stats.hypsecant(), True),
        (stats.laplace_asymmetric(2), True),
    ],
)
def test_a_tail_fatter_than_exponential_has_no_speed(distribution, bounded):
    speeds = rl.spreading_speeds(kernels.from_scipy(distribution), 1.5)
    assert list(np.isfinite(speeds)) == [bounded, bounded]


def test_a_distribution_of_distances_is_noticed_and_can_go_both_ways():
    with pytest.warns(rl.ReserveWarning, match="one way.*distances=True"):
        kernels.from_scipy(stats.gamma(2, scale=3))
    own, known = (
        kernels.from_scipy(stats.gamma(2, scale=3), distances=True),
        kernels.DoubleGamma(6, 2),
    )
    x = np.array([-20, -1, 0, 4])
    assert own.pdf(x) == pytest.approx(known.pdf(x)) and own.cdf(x) == pytest.approx(known.cdf(x))
    for model in (rl.critical_length, rl.spreading_speeds):
        assert model(own, 1.5) == pytest.approx(model(known, 1.5), rel=1e-6)
    assert stats.kstest(own.sample(2000, rng=1), known.cdf).pvalue > 0.01
    with pytest.raises(ValueError, match="no negative values"):
        kernels.from_scipy(stats.norm(), distances=True)
