"""Site values against sums by hand, and groups against a plain search of the links."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reservelib as rl

LINKS = rl.Connectivity(
    [[0.2, 0.5, 0.01], [0.4, 0.1, 0], [0.01, 0, 0.6]], rows="source", ids=["a", "b", "=c"]
)
SITES = rl.Sites([1, 2, 1], [0, 1, 1], ids=["=c", "b", "a"], habitat_is="share")
pytestmark = pytest.mark.filterwarnings("ignore:A larva's chances")


def test_by_hand_with_sites_in_another_order():
    values = rl.site_values(LINKS, SITES, 0.5)
    assert values.local_retention == pytest.approx([0.6, 0.1, 0.2])
    assert values.self_recruitment == pytest.approx([0.3 / 0.31, 0.2 / 0.7, 0.2 / 1.005])
    assert values.source == pytest.approx([0.005, 0.8, 1.01])
    assert values.sink == pytest.approx([0.01, 1, 0.805])
    assert values.own_growth_rate == pytest.approx(np.array([0.3, 0.2, 0.2]) / 0.35)


def test_dropping_weak_links_splits_a_group_into_its_cores():
    assert rl.site_values(LINKS, SITES).persistent_groups == [["=c", "b", "a"]]
    cores = rl.site_values(LINKS, SITES, weakest_link=0.1)
    assert cores.persistent_groups == [["b", "a"], ["=c"]]
    assert cores.group_growth_rate[1] == pytest.approx((0.2 + 0.4**0.5) / 0.35)


@pytest.mark.filterwarnings("ignore:Even unfished")
@given(
    st.integers(0, 10**6), st.integers(1, 12), st.booleans(), st.sampled_from(["share", "amount"])
)
def test_groups_are_the_sites_that_reach_one_another(seed, size, calibrate, meaning):
    rng = np.random.default_rng(seed)
    matrix = (
        rng.random((size, size)) * (rng.random((size, size)) < 0.15) / size + np.eye(size) / 1e3
    )
    matrix /= 1.01
    habitat = np.append(9, rng.integers(0, 9, size - 1))
    sites = rl.Sites(habitat, rng.random(size), habitat_is=meaning)
    links = rl.Connectivity(matrix, rows="destination")
    values = rl.site_values(links, sites, 0.2, calibrate=calibrate)
    assert values.local_retention == pytest.approx(matrix.diagonal())
    if meaning == "amount":
        matrix = matrix * (habitat > 0)[:, None] / np.maximum(habitat, 1)[:, None]
    operator = matrix * sites.habitat * (0.2 + 0.8 * sites.reserve) / 0.35
    if calibrate:
        operator /= np.abs(np.linalg.eigvals(matrix * sites.habitat)).max()
    reach = np.linalg.matrix_power((operator > 0) + np.eye(size), size) > 0
    assert np.array_equal(reach & reach.T, np.equal.outer(values.group, values.group))
    for site, group in enumerate(reach & reach.T):
        rate = np.abs(np.linalg.eigvals(operator[np.ix_(group, group)])).max()
        assert values.group_growth_rate[site] == pytest.approx(rate)
    assert (np.diff(values.group_growth_rate[np.argsort(values.group)]) <= 0).all()
    assert values.source.sum() == pytest.approx(values.sink.sum())


def test_the_philippine_growth_factor_is_nearly_one_reefs_own(shared_data, monkeypatch):
    monkeypatch.setenv("RESERVELIB_DATA", str(shared_data))
    values = rl.site_values(rl.datasets.philippine_connectivity(), rl.datasets.philippine_sites())
    assert values.group.max() == 667
    assert values.group_growth_rate.max() * 0.35 == pytest.approx(0.96639, abs=5e-6)
    assert values.local_retention.max() == pytest.approx(0.96639, abs=5e-6)


def test_the_table_keeps_a_formula_as_text(tmp_path):
    values = rl.site_values(LINKS, SITES)
    assert list(values.to_frame())[:3] == ["id", "local_retention", "self_recruitment"]
    values.to_csv(tmp_path / "values.csv")
    first = (tmp_path / "values.csv").read_text(encoding="utf-8").splitlines()[1]
    assert "=c" in first
    assert not first.lstrip('"').startswith("=")


def test_a_matrix_that_loses_most_larvae_points_to_calibration():
    with pytest.warns(UserWarning, match="calibrate=True"):
        rl.site_values(rl.Connectivity([[0.01]], rows="source"), rl.Sites([1], 0))


@pytest.mark.parametrize(
    "change",
    [{"connectivity": rl.kernels.Laplace(1)}, {"sites": [1]}, {"weakest_link": -1}, {"fnepr": 2}],
)
def test_bad_arguments_are_named(change):
    with pytest.raises((TypeError, ValueError), match=next(iter(change))):
        rl.site_values(**{"connectivity": LINKS, "sites": SITES} | change)
