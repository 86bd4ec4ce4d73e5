import matplotlib.pyplot as plt
import numpy as np
import pytest

import reservelib as rl
from reservelib import plots

M = np.array([[0.5, 0.2, 0.1], [0, 0.2, 0.05], [0.1, 0, 0.1]])
IDS = ["$_$", "Bar", "Cay"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def assess(matrix=M, **more):
    sites = rl.Sites([4, 2, 1], [1, 0, 0], IDS, habitat_is="amount", **more)
    return rl.dispersal_per_recruit(rl.Connectivity(matrix, "source"), sites, 0.2)


def test_without_coordinates_the_sites_stand_in_a_row():
    result = assess()
    fig = plots.assessment(result)
    fig.canvas.draw()  # an id is text, and would be an error as mathematics
    recruits, catch = (np.asarray(ax.collections[0].get_offsets()[:, 1]) for ax in fig.axes)
    assert recruits == pytest.approx(result.recruitment)
    assert catch == pytest.approx(100 * result.yields / result.yields.max())
    assert [label.get_text() for label in fig.axes[1].get_xticklabels()] == IDS


def test_a_map_across_the_date_line_is_in_one_piece_and_to_scale():
    where = {"longitude": [179.5, -179.5, 179], "latitude": [-59, -60, -61]}
    result = assess(coordinates=where, names=["$_$", "", ""])
    fig = plots.assessment(result)
    fig.canvas.draw()
    (dots, rings), ax = fig.axes[0].collections, fig.axes[0]
    assert dots.get_offsets().tolist() == [[179.5, -59], [180.5, -60], [179, -61]]
    assert np.asarray(dots.get_array()) == pytest.approx(result.recruitment)
    assert rings.get_offsets().tolist() == [[179.5, -59]] and ax.get_aspect() == pytest.approx(2)
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()] == ["$_$"]


def test_a_plot_passes_on_the_results_doubts():
    with pytest.warns(rl.ReserveWarning):
        result = assess(100 * M)
    with pytest.warns(rl.ReserveWarning, match="not chances"):
        fig = plots.assessment(result)
    assert "in doubt" in fig.get_suptitle() and "Caution: Site" in fig.get_supxlabel()
    assert "in doubt" in repr(result)


def test_each_piece_of_a_named_reserve_is_labelled_on_a_coast():
    coast = rl.Coast(1, [1, 1, 0, 1, 1, 1], 2, names=["A", "A", "A", "A", "B", ""], unit="m")
    ax = plots.coast_map(coast).axes[0]
    assert [(text.get_text(), text.xy[0]) for text in ax.texts] == [("A", 2), ("A", 7), ("B", 9)]
    assert ax.get_xlabel().endswith("(m)")
