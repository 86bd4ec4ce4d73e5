import matplotlib.pyplot as plt
import numpy as np
import pytest

import reservelib as rl
from reservelib import plots


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize(("length", "verdict"), [(20, "Persists"), (2, "Collapses")])
def test_the_assessment_draws_the_result(length, verdict):
    result = rl.dispersal_per_recruit(rl.kernels.Laplace(9), rl.single_reserve(length, 9), 0.1)
    fig = plots.assessment(result, unit="$_$")
    fig.canvas.draw()  # the unit is text, and would be an error as mathematics
    assert fig.get_suptitle().startswith(verdict)
    assert fig.axes[1].patches[0].get_data().values == pytest.approx(result.settlement)
    assert fig.axes[2].patches[0].get_data().values == pytest.approx(result.recruitment)


def test_a_long_coast_is_averaged_without_losing_habitat():
    coast = rl.Coast(np.random.default_rng(0).random(100_003), 0, 0.5)
    heights, edges, _ = plots.coast_map(coast).axes[0].patches[0].get_data()
    assert len(heights) <= 2000
    assert heights @ np.diff(edges) == pytest.approx(coast.habitat.sum() / 2)


def test_sites_have_no_map():
    with pytest.raises(TypeError, match="Coast"):
        plots.coast_map(rl.Sites([1], 1))
