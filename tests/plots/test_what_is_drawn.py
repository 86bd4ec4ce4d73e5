"""The numbers behind each curve and marker, read back from the figure."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import reservelib as rl
from reservelib import plots

KERNEL = rl.kernels.Laplace(5)
HABITAT = np.array([0.5, 1, 1, 1, 1, 1, 0, 1, 0.25, 1])
RESERVE = np.array([0, 1, 1, 1, 1, 0.5, 0, 0, 0, 0])
COAST, EDGES = rl.Coast(HABITAT, RESERVE, 2, start=30), np.arange(30, 51, 2)
M = np.array([[0.5, 0.2, 0.1, 0.1], [0, 0.2, 0, 0.05], [0, 0, 0, 0], [0.1, 0, 0, 0.1]])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def percent_of_best(result):
    """With one fishing rate, the catch is in proportion to the recruits in fished habitat."""
    catch = result.coast.habitat * (1 - result.coast.reserve) * result.recruitment
    return 100 * catch / catch.max()


def at_sites(sites, matrix=M):
    result = rl.dispersal_per_recruit(rl.Connectivity(matrix, "source"), sites, 0.2)
    return result, plots.assessment(result, unit="nm")


def test_each_curve_along_a_coast():
    result = rl.dispersal_per_recruit(KERNEL, COAST, 0.2, rl.recruitment.HockeyStick(0.4))
    fig = plots.assessment(result)
    curves = [
        [HABITAT],
        [result.settlement, result.saturated_settlement],
        [np.where(HABITAT > 0, result.recruitment, 0)],
        [percent_of_best(result)],
    ]
    for ax, expected in zip(fig.axes, curves, strict=True):
        for patch, values in zip(ax.patches, expected, strict=True):
            assert patch.get_data().values == pytest.approx(values)
            assert patch.get_data().edges == pytest.approx(EDGES)
            assert ax.get_ylim()[0] == 0 and 1 < ax.get_ylim()[1] / max(values) < 1.5
        assert ax.get_xlim() == (30, 50)
        (shade,) = ax.collections[0].get_paths()
        for x, share in zip(EDGES[:-1] + 1, RESERVE, strict=True):
            covered = [shade.contains_point((x, y)) for y in (-0.1, 0.25, 0.75, 1.1)]
            assert covered == [False, share > 0.25, share > 0.75, False]
    assert list(fig.axes[1].lines[0].get_ydata()) == [0.4, 0.4]
    assert fig.axes[3].get_xlabel() == "Position along the coast (km)"
    assert fig.get_suptitle() == (
        f"Persists: growth rate {result.growth_rate:.2f}, "
        f"mean recruitment {result.mean_recruitment:.2f}"
    )


def test_no_catch_is_drawn_as_zero():
    fig = plots.assessment(rl.dispersal_per_recruit(KERNEL, COAST, 1))
    assert (fig.axes[3].patches[0].get_data().values == 0).all()
    _, fig = at_sites(rl.Sites(np.ones(4), 1))
    assert fig.axes[1].collections[0].get_offsets()[:, 1].tolist() == [0] * 4


def test_a_population_that_lasts_only_if_established_is_not_said_to_collapse():
    links = rl.Connectivity([[0.9]], "source")
    result = rl.dispersal_per_recruit(links, rl.Sites([1], 1), 0, lambda s: s**2 / (0.04 + s**2))
    assert plots.assessment(result).get_suptitle().startswith("Lasts only if established")


def test_a_coast_is_drawn_on_the_axes_given():
    fig, (first, second) = plt.subplots(2)
    assert plots.coast_map(COAST, ax=second, unit="nm") is fig
    assert not first.patches and second.get_xlabel().endswith("(nm)")


def test_a_map_shows_the_sites_that_have_habitat_and_rings_the_protected_ones():
    where = {"x": [0, 3, 5, 9], "y": [7, 1, 4, 2]}
    sites = rl.Sites([4, 2, 0, 1], [1, 0, 1, 0.5], habitat_is="amount", coordinates=where)
    result, fig = at_sites(sites)
    panels = [(result.recruitment, 1), (percent_of_best(result), 100)]
    for ax, (values, top) in zip(fig.axes[:2], panels, strict=True):
        dots, rings = ax.collections
        assert dots.get_offsets().tolist() == [[0, 7], [3, 1], [9, 2]]
        assert np.asarray(dots.get_array()) == pytest.approx(values[[0, 1, 3]])
        assert dots.get_clim() == (0, top) and ax.get_aspect() == 1
        large, middling, small = dots.get_sizes()
        assert large - middling == pytest.approx(2 * (middling - small)) and middling > small > 0
        assert rings.get_offsets().tolist() == [[0, 7], [9, 2]]
        assert (rings.get_sizes() > [large, small]).all()
    assert (fig.axes[1].get_xlabel(), fig.axes[1].get_ylabel()) == ("x (nm)", "y (nm)")
    assert [text.get_text().strip() for text in fig.axes[0].get_legend().texts] == ["Protected"]


def test_a_map_across_greenwich_keeps_its_longitudes():
    where = {"longitude": [-2, -1, 1, 2], "latitude": [-1, 1, -1, 1]}
    _, fig = at_sites(rl.Sites(np.ones(4), 0, coordinates=where))
    assert fig.axes[0].collections[0].get_offsets()[:, 0].tolist() == where["longitude"]
    assert fig.axes[0].get_aspect() == 1 and fig.axes[0].get_legend() is None


def test_sites_with_positions_stand_at_them_with_every_value_in_view():
    _, fig = at_sites(rl.Sites(1, [1, 0, 0, 0], coordinates={"position": [8, 2, 5, 3]}))
    for ax, top in zip(fig.axes, (1, 100), strict=True):
        assert ax.collections[0].get_offsets()[:, 0].tolist() == [8, 2, 5, 3]
        low, high = ax.get_ylim()
        assert -0.3 * top < low < 0 and top < high < 1.3 * top
    assert fig.axes[1].get_xlabel() == "Position (nm)"


def test_a_few_named_reserves_get_a_ring_each():
    _, fig = at_sites(rl.Sites(1, [1, 1, 0, 1], names=["A", "B", "C", "A"]))
    rings = fig.axes[0].collections[1:]
    found = {ring.get_label().strip(): ring.get_offsets()[:, 0].tolist() for ring in rings}
    assert found == {"A": [0, 3], "B": [1]}


def test_many_named_reserves_are_named_beside_their_largest_site():
    names = [*"AABCDEFG", "A name too long to fit"]
    sites = rl.Sites([1, 3, *[2] * 7], 1, habitat_is="amount", names=names)
    ax = at_sites(sites, 0.5 * np.eye(9))[1].axes[0]
    expected = dict(zip([*"ABCDEFG", "A name too long…"], range(1, 9), strict=True))
    assert {text.get_text(): text.xy[0] for text in ax.texts} == expected
    assert ax.collections[1].get_offsets()[:, 0].tolist() == list(range(9))
