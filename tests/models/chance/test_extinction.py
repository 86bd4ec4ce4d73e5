import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import lambertw

import reservelib as rl
from reservelib import extinction_probability as risk_of
from reservelib import kernels

LAPLACE, LAW = kernels.Laplace(1), rl.Offspring([0.1, 0.3, 0.6])
YEARS = rl.Environments([[0.05, 0.15, 0.8], [0.3, 0.4, 0.3]], [0.7, 0.3])
LINKS = np.array([[0.5, 0.3, 0.1], [0.0, 0.6, 0.35], [0.2, 0.0, 0.4]])  # a row for each source


@pytest.mark.parametrize(
    ("length", "expected"),
    [
        (2.71, [0.21636564, 0.69365872, 0.95387888]),
        (2.8, [0.16500527, 0.49726016, 0.56729060]),
        (3.0, [0.08648115, 0.19294030, 0.19536108]),
        (3.5, [0.01603317, 0.02134786, 0.02134834]),
    ],
)
def test_values_from_an_independent_solver(length, expected):
    found = [risk_of(LAPLACE, rl.Patch(length), LAW, 10, t) for t in (20, 100, None)]
    assert found == pytest.approx(expected, abs=1e-7)


def test_the_published_branching_process():
    assert risk_of(LAPLACE, rl.Patch(2.71), LAW, 10, order=2) == 1
    assert risk_of(LAPLACE, rl.Patch(2.8), LAW, 10, order=2) == pytest.approx(0.63034378)
    lengths = [rl.length_for_risk(LAPLACE, LAW, 1000, 0.1, order=order) for order in (1, 2)]
    assert lengths == pytest.approx([2.82566, 2.72555], abs=1e-5)


@pytest.mark.parametrize("excess", [1e-5, 1e-7, 1e-9])
def test_survival_just_above_the_threshold_follows_perturbation_theory(excess):
    gamma = math.sqrt(0.5)
    length = 2 * math.atan(1 / gamma) / gamma
    nodes, weights = np.polynomial.legendre.leggauss(30)
    m1, m2, m3 = (weights @ np.cos(gamma * length / 2 * nodes) ** n / 2 for n in (1, 2, 3))
    growth = 2 * gamma**2 / (1.5 * (length + 2 / 1.5)) * length * excess  # Λ − 1, to first order
    expected = growth * 1.5**2 / 0.6 * m1 * m2 / m3
    survival = 1 - risk_of(LAPLACE, rl.Patch(length * (1 + excess)), LAW)
    assert survival == pytest.approx(expected, rel=1e-4, abs=0)
    assert risk_of(LAPLACE, rl.Patch(length * (1 - excess)), LAW) == 1


def test_a_wholly_protected_coast_is_a_galton_watson_process():
    poisson = -lambertw(-2 * math.exp(-2)).real / 2
    for habitat in (rl.PeriodicNetwork(3, 3), rl.Coast(np.ones(20), 1, 0.5, periodic=True)):
        assert risk_of(kernels.Cauchy(1).shifted(2), habitat, LAW, 2) == pytest.approx(1 / 36)
        assert risk_of(LAPLACE, habitat, rl.Offspring.poisson(2)) == pytest.approx(poisson)
        assert risk_of(LAPLACE, habitat, rl.Offspring([0, 1])) == 0
        assert risk_of(LAPLACE, habitat, rl.Offspring([0.25, 0.5, 0.25])) == pytest.approx(1)


def test_only_children_last_if_they_reach_a_closed_site():
    links = rl.Connectivity([[0.5, 0.2], [0, 1]], rows="source")
    assert risk_of(links, rl.Sites([1, 1], 1), rl.Offspring([0, 1]), [0]) == pytest.approx(0.6)
    assert risk_of(LAPLACE, rl.Patch(50), rl.Offspring([0, 1])) == 1


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.floats(1, 12), st.floats(-1, 1), st.floats(0.5, 4), st.floats(-0.5, 0.5))
def test_risk_rises_with_time_to_its_limit(length, drift, mean, place):
    case = LAPLACE.shifted(drift), rl.Patch(length), rl.Offspring.poisson(mean), [place * length]
    risks = [risk_of(*case, t) for t in (0, 1, 5, 40, None)]
    stays = np.diff(case[0].cdf(np.array([-0.5, 0.5]) * length - place * length))[0]
    assert risks[:2] == pytest.approx([0, math.exp(-mean * stays)])
    assert (np.diff(risks) > -1e-7).all()


def plain_risks(laws, weight):
    """Each site's risk under one sequence of years, straight from the definition."""
    q = np.zeros(3)
    for law in reversed(laws):
        q = law.generating_function(1 - LINKS @ (weight * (1 - q)))
    return q


def test_sites_are_matched_by_id_and_weighted_by_protected_habitat():
    links = rl.Connectivity(LINKS, rows="source", ids=["a", "b", "c"])
    sites = rl.Sites([0.9, 1.2, 1], [0.5, 1, 1], ids=["c", "b", "a"], habitat_is="share")
    weight, law = np.array([1, 1.2, 0.45]), rl.Offspring.poisson(2)
    q = plain_risks([law] * 400, weight)
    assert risk_of(links, sites, law, ["a", "c", "c"]) == pytest.approx(q[0] * q[2] ** 2)
    assert risk_of(links, sites, law, 3) == pytest.approx((q @ weight / weight.sum()) ** 3)


def test_random_years_meet_their_standard_error_against_full_enumeration():
    expected = sum(
        YEARS.probabilities[list(kinds)].prod()
        * plain_risks([YEARS.offspring[kind] for kind in kinds], np.ones(3)).mean() ** 4
        for kinds in itertools.product(range(2), repeat=8)
    )
    case = rl.Connectivity(LINKS, rows="source"), rl.Sites(np.ones(3), 1), YEARS, 4, 8
    errors = [risk_of(*case, rng=seed, standard_error=0.002) - expected for seed in range(30)]
    assert 0 < np.sqrt(np.mean(np.square(errors))) < 0.002 * 1.2
    assert risk_of(*case, rng=0, standard_error=0.002) - expected == errors[0]


def test_ever_in_random_years_matches_the_linear_fractional_closed_form():
    # With geometric offspring, 1 / survival = Σₜ 1 / (the product of the first t means).
    means, kept = np.array([2.2, 0.9]), rl.retention(LAPLACE, rl.Patch(6), 2)
    laws = [(m / (1 + m)) ** np.arange(80) / (1 + m) for m in means]
    products = np.cumprod(kept * np.random.default_rng(1).choice(means, (20_000, 250)), axis=1)
    risks = (1 - 1 / (1 + (1 / products).sum(axis=1))) ** 5
    years = rl.Environments(laws, [0.5, 0.5])
    found = risk_of(LAPLACE, rl.Patch(6), years, 5, order=2, rng=2)
    assert abs(found - risks.mean()) < 4 * math.hypot(0.001, risks.std() / math.sqrt(len(risks)))


def test_random_years_at_the_threshold():
    critical = rl.critical_length(LAPLACE, YEARS)
    assert risk_of(LAPLACE, rl.Patch(0.999 * critical), YEARS, 1000, rng=1) == 1
    with pytest.raises(rl.ConvergenceError, match="too near its threshold"):
        risk_of(LAPLACE, rl.Patch(1.000001 * critical), YEARS, rng=1)


@pytest.mark.parametrize("founders", [10, [-1, 0, 0, 0.5, 1]])
@pytest.mark.parametrize("generations", [30, None])
def test_length_for_risk_inverts_the_risk(founders, generations):
    kernel = kernels.Gaussian(1).shifted(0.4)
    length = rl.length_for_risk(kernel, LAW, founders, 0.1, generations)
    assert risk_of(kernel, rl.Patch(length), LAW, founders, generations) == pytest.approx(0.1)


def test_length_for_risk_in_random_years():
    length = rl.length_for_risk(LAPLACE, YEARS, 10, 0.2, 30, rng=1)
    assert risk_of(LAPLACE, rl.Patch(length), YEARS, 10, 30, rng=2) == pytest.approx(0.2, abs=0.006)


def test_goals_that_no_length_meets_or_that_any_length_meets():
    assert rl.length_for_risk(LAPLACE, LAW, 1, 0.16) == math.inf  # 1/6 with nothing lost
    assert rl.length_for_risk(LAPLACE.shifted(3), LAW, 100, 0.1) == math.inf
    assert rl.length_for_risk(LAPLACE, LAW, [0, 5], 0.5) == 10


FLOWS = rl.Connectivity(LINKS * 2, rows="source")


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"founders": [0, 1.6]}, ValueError, "outside it: 1.6"),
        ({"founders": [4], "habitat": rl.PeriodicNetwork(2, 7)}, ValueError, "outside it"),
        ({"founders": [0.5], "habitat": rl.Coast(1, [0, 1], 1)}, ValueError, "outside it"),
        ({"habitat": rl.Coast(1, [0, 0], 1)}, ValueError, "No habitat is protected"),
        ({"founders": 0}, ValueError, "founders"),
        ({"founders": []}, ValueError, "founders"),
        ({"founders": [math.nan]}, ValueError, "founders"),
        ({"founders": 2.5}, TypeError, "give a list"),
        ({"founders": True}, TypeError, "founders"),
        ({"generations": -1}, ValueError, "generations"),
        ({"generations": 10**9}, ValueError, "generations"),
        ({"offspring": 1.5}, TypeError, "Offspring.poisson"),
        ({"rng": "seed"}, TypeError, "rng"),
        ({"habitat": rl.Sites([1], 1)}, TypeError, "Connectivity"),
        ({"kernel": FLOWS, "habitat": rl.Sites(np.ones(3), 1)}, ValueError, "need probabilities"),
        (
            {
                "kernel": rl.Connectivity(LINKS, rows="source"),
                "habitat": rl.Sites([9, 9, 9], 1, habitat_is="share"),
            },
            ValueError,
            "more than 1",
        ),
    ],
)
def test_every_chance_model_refuses_bad_input(arguments, error, words):
    good = dict(kernel=LAPLACE, habitat=rl.Patch(3), offspring=LAW, founders=1, generations=5)
    with pytest.raises(error, match=words):
        risk_of(**good | arguments)
    for simulate in (rl.simulate_individuals, rl.simulate_population):
        with pytest.raises(error, match=words):
            simulate(**good | arguments, replicates=10)


@pytest.mark.parametrize("risk", [0, 1, 10, math.nan])
def test_risk_must_be_a_probability(risk):
    with pytest.raises(ValueError, match="risk"):
        rl.length_for_risk(LAPLACE, LAW, 10, risk)
