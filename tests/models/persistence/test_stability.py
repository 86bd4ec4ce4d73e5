"""`stable`, against the slope of the map at a steady state that is known in closed form."""

import numpy as np
import pytest

import reservelib as rl


def one_site(kept):
    return rl.Connectivity([[kept]], "source"), rl.Sites([1], 1)


@pytest.mark.parametrize("rate", [0.5, 1.02, 2, 2.98, 3.02, 3.4])
def test_a_logistic_site_is_stable_until_its_growth_rate_passes_three(rate):
    state = rl.steady_state(*one_site(0.9), rl.growth.Logistic(rate / 0.9, capacity=40))
    assert state.mean == pytest.approx(40 * max(1 - 1 / rate, 0))
    assert (state.persists, state.stable) == (rate > 1, rate < 3)
    assert not state.depends_on_start


def test_a_population_that_only_replaces_itself_does_not_persist():
    state = rl.steady_state(*one_site(0.5), rl.growth.BevertonHolt(2))
    assert state.growth_rate == 1 and state.mean == 0 and not state.persists and state.stable


def test_one_site_that_cycles_makes_the_whole_unstable():
    links = rl.Connectivity(np.diag([0.2, 0.9]), "source")
    state = rl.steady_state(links, rl.Sites([1, 1], 1), rl.growth.Ricker(2.2))
    assert state.density == pytest.approx(1 + np.log([0.2, 0.9]) / 2.2)
    assert not state.stable  # the slopes are 1 − ln Λ: 0.41 and −1.09


@pytest.mark.parametrize("upper", [1.5, 2.95, 3.05])
def test_the_upper_equilibrium_of_an_allee_effect_may_cycle(upper):
    """N² exp(u − N)/u has a fixed point at u, where its slope is 2 − u."""
    with pytest.warns(rl.ReserveWarning, match="depends on the start"):
        state = rl.steady_state(*one_site(0.5), lambda n: 2 * n**2 * np.exp(upper - n) / upper)
    assert state.mean == pytest.approx(upper) and state.depends_on_start and not state.persists
    assert state.stable == (upper < 3)


@pytest.mark.parametrize("b", [3.4, 3.9, 4.1])
def test_two_stages_lose_stability_by_a_complex_pair(b):
    """With adults at 1 − 1/b, the Jacobian is [[0, 2 − b], [½, ½]], of determinant b/2 − 1."""
    cycle = rl.LifeCycle(
        [[0, 2 * b], [0.5, 0.5]],
        [[False, True], [False, False]],
        lambda n: [[1, 1 - n[1]], [1, 1]],
    )
    state = rl.steady_state(*one_site(0.5), cycle)
    assert state.density.ravel() == pytest.approx([1 - 1 / b] * 2)
    assert state.stable == (b < 4)


def test_stages_without_crowding_have_a_steady_state_only_if_they_die_out():
    """The growth rate solves Λ² = Λ/2 + births × kept/2, so it is 1 when half are kept."""
    cycle = rl.LifeCycle([[0, 2], [0.5, 0.5]], [[False, True], [False, False]])
    state = rl.steady_state(*one_site(0.49), cycle)
    assert state.stable and not state.persists and not state.density.any()
    with pytest.raises(ValueError, match="no density_dependence"):
        rl.steady_state(*one_site(0.51), cycle)
