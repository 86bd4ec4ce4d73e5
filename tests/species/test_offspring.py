import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import reservelib as rl

YEARS = rl.Environments([[0.1, 0.2, 0.7], [0.1, 0.3, 0.6], [0.2, 0.3, 0.5]], [0.4, 0.4, 0.2])


@pytest.mark.parametrize("mean", [0, 0.01, 1.5, 40, 10_000])
def test_poisson_law_is_scipys(mean):
    law = pickle.loads(pickle.dumps(rl.Offspring.poisson(mean)))
    expected = stats.poisson.pmf(np.arange(len(law.probabilities)), mean)
    assert law.probabilities == pytest.approx(expected, abs=1e-12)
    assert (law.growth_factor, law.variance) == pytest.approx((mean, mean))
    assert law.generating_function(0.9) == pytest.approx(math.exp(-0.1 * mean))


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.integers(0, 9), min_size=1, max_size=8).filter(sum), st.floats(0, 1))
def test_survival_form_is_the_generating_function(weights, z):
    law = rl.Offspring(np.array(weights) / sum(weights))
    assert law._any_succeeds(np.array([1 - z]))[0] == pytest.approx(1 - law.generating_function(z))
    assert law._any_succeeds(np.array([1e-30]))[0] * 1e30 == pytest.approx(law.mean)
    assert law._slope(np.zeros(1))[0] == pytest.approx(law.mean)


def test_critical_lengths_use_the_geometric_mean():
    kernel = rl.kernels.Laplace(1)
    assert math.log(YEARS.growth_factor) == pytest.approx(0.40266035)
    lengths = [rl.critical_length(kernel, YEARS, order) for order in (None, 1, 2)]
    assert lengths == pytest.approx([2.71911255, 2.84083, 2.73930], abs=1e-5)
    assert rl.critical_length(kernel, YEARS.offspring[1]) == pytest.approx(2.70204344)


def test_a_barren_year_matters_only_if_it_can_happen():
    laws = [[1], [0, 0, 1]]
    assert rl.Environments(laws, [0, 1]).growth_factor == 2
    assert (
        rl.critical_length(rl.kernels.Laplace(1), rl.Environments(laws, [0.01, 0.99])) == math.inf
    )


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: rl.Offspring([0.1, 0.3, 0.5]), ValueError, "add up to 1, not 0.9"),
        (lambda: rl.Offspring([-0.5, 1.5]), ValueError, r"probabilities\[0\]"),
        (lambda: rl.Offspring([math.nan, 1]), ValueError, r"probabilities\[0\]"),
        (lambda: rl.Offspring([]), ValueError, "number of probabilities"),
        (lambda: rl.Offspring(range(10**9)), ValueError, "number of probabilities"),
        (lambda: rl.Offspring("abc"), TypeError, "probabilities"),
        (lambda: rl.Offspring.poisson(-1), ValueError, "mean"),
        (lambda: rl.Offspring.poisson(True), TypeError, "mean"),
        (lambda: rl.Environments(YEARS.offspring, [0.4, 0.4, 0.3]), ValueError, "not 1.1"),
        (lambda: rl.Environments(YEARS.offspring, [0.5, 0.5]), ValueError, "3 laws"),
        (lambda: rl.Environments([1.2, 1.8], [0.5, 0.5]), ValueError, r"offspring\[0\]"),
        (lambda: rl.Environments(YEARS.offspring[0], [1]), TypeError, "list"),
    ],
)
def test_bad_input(make, error, words):
    with pytest.raises(error, match=words):
        make()
