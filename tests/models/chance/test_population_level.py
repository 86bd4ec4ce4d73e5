import math

import numpy as np
import pytest

import reservelib as rl
from reservelib._models.chance.population_level import variance_by_position

LAPLACE, PATCH, LAW = rl.kernels.Laplace(1), rl.Patch(2.7), rl.Offspring([0.1, 0.3, 0.6])
STEADY = {"settlement_variance": 0, "offspring_variance": 0}


def test_variances_by_position():
    found = [variance_by_position(LAPLACE, PATCH, order) for order in (1, 2)]
    assert found == pytest.approx([0.006421, 0.023499], abs=1e-6)


@pytest.mark.parametrize("choice", ["position", "larva", 0.06])
def test_one_generation_has_the_moments_of_a_product(choice):
    kept = rl.retention(LAPLACE, PATCH, 2)
    settling = {"position": 0.023499, "larva": kept * (1 - kept) / 1.5}.get(choice, choice)
    runs = rl.simulate_population(
        LAPLACE, PATCH, LAW, 100, 1, 100_000, rng=1, settlement_variance=choice
    )
    variance = 100 * (kept**2 * 0.45 + 1.5**2 * settling) + 0.45 * settling
    assert runs.sizes[:, 1].mean() == pytest.approx(150 * kept, abs=4 * math.sqrt(variance / 1e5))
    assert runs.sizes[:, 1].var() == pytest.approx(variance, rel=4 * math.sqrt(2 / 1e5))


def test_without_noise_the_time_to_the_threshold_is_a_logarithm():
    runs = rl.simulate_population(LAPLACE, rl.Patch(2), LAW, 500, 60, 3, threshold=4, **STEADY)
    growth = rl.growth_rate(LAPLACE, rl.Patch(2), LAW, 2)
    assert (runs.extinction_times == math.ceil(math.log(4 / 500) / math.log(growth))).all()


def test_years_alone_give_a_random_walk_in_the_logarithm():
    years = rl.Environments([rl.Offspring.poisson(2), rl.Offspring.poisson(1)], [0.75, 0.25])
    runs = rl.simulate_population(LAPLACE, PATCH, years, 10**6, 20, 4000, 1, order=None, **STEADY)
    logs, spread = np.log(runs.sizes[:, -1] / 1e6), math.log(2) * math.sqrt(20 * 0.75 * 0.25)
    drift = 20 * math.log(rl.growth_rate(LAPLACE, PATCH, years))
    assert logs.mean() == pytest.approx(drift, abs=4 * spread / math.sqrt(4000))
    assert logs.std() == pytest.approx(spread, rel=0.05)


def test_growth_does_not_overflow():
    runs = rl.simulate_population(LAPLACE, PATCH, rl.Offspring.poisson(50), 10, 500, 5, rng=1)
    assert np.isfinite(runs.sizes).all() and runs.capped_fraction == 1


@pytest.mark.parametrize(
    "option",
    [
        {"threshold": 0},
        {"threshold": 11},
        {"settlement_variance": "other"},
        {"offspring_variance": -1},
        {"order": 0},
    ],
)
def test_bad_options(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        rl.simulate_population(LAPLACE, PATCH, LAW, 10, 5, 5, **option)
