"""Eigenvalues and solves for matrices of links."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import reservelib as rl
from reservelib._numerics import bracket
from reservelib._operator import dispersal_operator
from reservelib._operator.cells.links import Links


def perron(matrix):
    return Links(matrix).eigenvalue()


def random_links(size, count, seed):
    rng = np.random.default_rng(seed)
    where = tuple(rng.integers(size, size=(2, count)))
    return sparse.csr_array((rng.random(count), where), shape=(size, size))


def on_sites(matrix, weight, rows="destination"):
    return dispersal_operator(
        rl.Connectivity(matrix, rows=rows), rl.Sites(weight, 1, habitat_is="share")
    )


@given(st.sampled_from([1, 2, 10, 60, 250]), st.floats(0.3, 4), st.integers(0, 999))
def test_random_links_match_a_dense_eigensolver(size, density, seed):
    links = random_links(size, int(size * density), seed)
    ours, plain = on_sites(links, np.ones(size)), links.toarray()
    value = np.abs(np.linalg.eigvals(plain)).max()
    assert perron(links) == pytest.approx(value, rel=1e-9)
    assert perron(plain * 1e-80) == pytest.approx(value * 1e-80, rel=1e-9, abs=0)
    for matrix, mode in ((plain, ours.mode()), (plain.T, ours.transpose().mode())):
        assert mode.min() >= 0 and mode.max() == 1
        np.testing.assert_allclose(matrix @ mode, value * mode, atol=1e-8)


@pytest.mark.parametrize("size", [50, 1500])
def test_far_from_normal(size):
    matrix = sparse.diags_array([0.8, 0.1, 0.008], offsets=[-1, 0, 1], shape=(size, size))
    assert perron(matrix) == pytest.approx(0.1 + 0.16 * np.cos(np.pi / (size + 1)), rel=1e-10)


def test_one_long_loop():
    gains = np.random.default_rng(0).uniform(0.1, 1, 500)
    loop = np.roll(np.diag(gains), 1, axis=0)
    assert perron(loop) == pytest.approx(np.exp(np.log(gains).mean()), rel=1e-10)


def test_equal_groups_in_a_one_way_chain():
    chain = sparse.kron(sparse.eye_array(200), [[0.1, 0.4], [0.1, 0.1]])
    assert perron(chain + sparse.eye_array(400, k=-2)) == pytest.approx(0.3, rel=1e-10)
    assert perron(sparse.eye_array(400, k=-2)) == 0


def test_links_too_scattered_to_factorise():
    size = 8000
    links = random_links(size, 20 * size, 1)
    ours = on_sites(links, np.linspace(0, 1, size))
    assert not ours.transport._can_factor
    v = np.ones(size)
    for _ in range(100):
        v = links @ (ours.weight * v / v.max())
    assert ours.eigenvalue() == pytest.approx(v.max(), rel=1e-10)
    np.testing.assert_allclose(ours.mode(), v / v.max(), atol=1e-8)
    x = ours.solver(np.ones(size), 1.001 * v.max())(v)
    np.testing.assert_allclose(x, 1000 * v / v.max(), rtol=1e-7)


def test_an_open_bracket_is_an_error():
    class Unsolvable(bracket.NonNegativeMatrix):
        def apply(self, v):
            return v * [1, 2]

        def solver(self, shift):
            return lambda b: b * np.nan

    with pytest.raises(rl.ConvergenceError, match="between 1 and 2"):
        bracket.bracket(Unsolvable(2))


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf])
def test_bad_entries(bad):
    with pytest.raises(ValueError, match="at least 0"):
        on_sites(np.array([[1, bad], [1, 1]]), [1, 1])


def test_kelp_bass(shared_data):
    folder = shared_data / "california"
    matrix = np.loadtxt(folder / "kelp_bass_connectivity.csv", delimiter=",")
    sites = np.genfromtxt(folder / "kelp_bass_sites.csv", delimiter=",", names=True)
    assert on_sites(matrix, sites["habitat"]).eigenvalue() == pytest.approx(0.08123120, abs=1e-8)


def test_philippine_reefs(shared_data):
    path = shared_data / "philippines/xyzlist_Acroporamillepora_2013_MAM.csv"
    source, destination, chance = np.loadtxt(path, delimiter=",").T
    where = source.astype(int) - 1, destination.astype(int) - 1
    links = sparse.csr_array((chance, where), shape=(3776, 3776))
    whole = on_sites(links, np.ones(3776), "source")
    fished = whole.reweighted(np.where(np.arange(1, 3777) % 5, 0.2, 1))
    assert whole.eigenvalue() == pytest.approx(0.96639, abs=1e-5)
    assert fished.eigenvalue() / 0.35 == pytest.approx(2.72062857, abs=1e-8)
    mode = fished.mode()
    np.testing.assert_allclose(
        links.T @ (fished.weight * mode), 0.35 * 2.72062857 * mode, atol=1e-8
    )


def test_reef_flows(shared_data):
    path = shared_data / "great_barrier_reef/reefFlow.csv"
    flows = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(1, 322))
    assert perron(flows) == pytest.approx(1.84353687, abs=1e-8)
