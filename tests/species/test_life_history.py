import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reservelib as rl


@given(st.floats(0, 3), st.integers(1, 12), st.sampled_from([0, 3]))
def test_against_one_cohort_followed_year_by_year(rate, maturity, exponent):
    alive, eggs, catch = 1.0, 0.0, 0.0
    for age in range(1, 400):
        length = 1 - np.exp(-0.15 * min(age, 12))
        if age >= maturity:
            catch += alive * (1 - np.exp(-rate)) * length**3
            alive *= np.exp(-rate)
            eggs += alive * length**exponent
        alive *= np.exp(-0.1)
    fish = rl.LifeHistory(maturity=maturity, ages=12, fecundity_exponent=exponent)
    assert fish.eggs_per_recruit(rate) == pytest.approx(eggs)
    assert fish.yield_per_recruit(rate) == pytest.approx(catch)
    assert fish.fishing_rate(fish.fnepr(rate)) == pytest.approx(rate, abs=1e-12)


def test_the_fishing_rate_has_a_closed_form_when_fecundity_is_constant():
    fnepr = np.array([[0.2, 0.9], [0.01, 0.2]])
    exact = np.log(np.exp(-0.1) + (1 - np.exp(-0.1)) / fnepr)
    assert rl.LifeHistory().fishing_rate(fnepr) == pytest.approx(exact)
    assert rl.LifeHistory().fishing_rate([0, 1]).tolist() == [np.inf, 0]


@pytest.mark.parametrize("bad", [{"mortality": 0}, {"maturity": 31}, {"ages": 2.5}])
def test_bad_parameters(bad):
    with pytest.raises((ValueError, TypeError), match=next(iter(bad))):
        rl.LifeHistory(**bad)
