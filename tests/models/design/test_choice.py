"""The chosen plan against every plan, scored by plain dense algebra."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reservelib as rl
from reservelib import kernels, recruitment
from reservelib._models.design.budget import Budget
from reservelib._models.design.objectives import OBJECTIVES, Objective
from reservelib._models.fishing.fishery import Fishery

pytestmark = pytest.mark.filterwarnings("ignore:Even unfished")
LAPLACE, COAST = kernels.Laplace(10), rl.Coast([1, 0, 1, 1, 1, 0, 1, 1], 0, 5)


def problem(seed, size):
    """Arguments for choose_reserves, and M written out."""
    rng = np.random.default_rng(seed)
    habitat = rng.uniform(0.4, 1, size) * (rng.random(size) > 0.1)
    if seed % 5 < 2:
        kernel = [kernels.AsymmetricLaplace(0.8, 2, 1), kernels.Gaussian(1.5).shifted(0.7)][
            seed % 5
        ]
        dispersal, coast = kernel, rl.Coast(habitat, 0, 1)
        steps = np.subtract.outer(np.arange(size), np.arange(size))
        matrix = kernel.cdf(steps + 0.5) - kernel.cdf(steps - 0.5)
    else:
        matrix = rng.random((size, size)) ** 3 * (rng.random((size, size)) < 0.35)
        matrix += np.diag(rng.uniform(0.01, 0.5, size))
        if seed % 5 == 4:  # nothing returns from the second half to the first
            matrix[: size // 2, size // 2 :] = 0
        matrix *= rng.uniform(0.6, 1, size) / matrix.sum(axis=0)
        dispersal, coast = (
            rl.Connectivity(matrix.T, rows="source"),
            rl.Sites(habitat, 0, habitat_is="share"),
        )
    cost = rng.uniform(0.5, 2, size) if seed % 2 else np.ones(size)
    locks = rng.permutation(size) if seed % 3 == 0 else np.full(size, -1)
    curve = (recruitment.BevertonHolt if seed % 7 == 0 else recruitment.HockeyStick)(0.25)
    return matrix, {
        "dispersal": dispersal,
        "coast": coast,
        "fnepr": rng.choice([0.05, 0.15, 0.25]),
        "budget": int(cost.sum() * rng.uniform(0.3, 0.5)),
        "cost": cost,
        "locked_in": locks == 0,
        "locked_out": locks == 1,
        "recruitment": curve,
    }


def best_by_brute_force(matrix, given, objective):
    habitat, fnepr, curve = given["coast"].habitat, given["fnepr"], given["recruitment"]
    plans = np.array(list(itertools.product([False, True], repeat=len(matrix))))
    plans = plans[allowed(plans, given)]
    weights = habitat * np.where(plans, 1, fnepr)
    if objective == "growth_rate":
        return np.abs(np.linalg.eigvals(matrix * weights[:, None, :])).max() / curve.f_sat
    fish = rl.LifeHistory()
    catch = ~plans * fish.yield_per_recruit(fish.fishing_rate(fnepr))
    worth = (catch if objective == "yield" else np.ones(plans.shape)) * habitat / habitat.sum()
    recruits = np.ones(plans.shape)
    for rounds in (100, 4000):  # iterates only fall, so most plans drop out early
        for _ in range(rounds):
            recruits = curve((weights * recruits) @ matrix.T)
        values = (worth * recruits).sum(axis=1)
        keep = np.argsort(-values)[:40]
        weights, worth, recruits = weights[keep], worth[keep], recruits[keep]
    return values.max()


def allowed(plans, given):
    locks = plans[..., given["locked_in"]].all(-1) & ~plans[..., given["locked_out"]].any(-1)
    return locks & (plans @ given["cost"] <= given["budget"])


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(10))
def test_a_small_problem_is_enumerated(seed, objective):
    matrix, given = problem(seed, 8)
    choice = rl.choose_reserves(**given, objective=objective)
    assert choice.exhaustive
    assert allowed(choice.reserve, given)
    assert choice.value == pytest.approx(best_by_brute_force(matrix, given, objective), abs=1e-7)


@pytest.mark.parametrize("seed", range(15))
def test_the_search_finds_the_best_plan_without_enumerating(seed, monkeypatch):
    monkeypatch.setattr(Budget, "choices", lambda *_: itertools.repeat([]))  # too many to list
    (matrix, given), objective = problem(seed, 16), OBJECTIVES[seed // 5]
    # A tenth of the default effort will do, but for one problem with many nearly equal peaks.
    effort = {} if seed == 11 else {"starts": 4, "trials": 120}
    choice = rl.choose_reserves(**given, objective=objective, rng=seed, **effort)
    assert not choice.exhaustive
    assert allowed(choice.reserve, given)
    assert choice.value == pytest.approx(best_by_brute_force(matrix, given, objective), abs=1e-7)
    assert choice.value >= choice.start_values.max() - 1e-9


@given(st.lists(st.integers(0, 5), min_size=1, max_size=7), st.integers(0, 15), st.booleans())
def test_every_affordable_set_is_listed_once(costs, total, full_only):
    cells = range(len(costs))
    budget = Budget(rl.Sites(np.ones(len(costs)), 0), True, total, costs, None, None)
    expected = []
    for chosen in (c for k in range(len(costs) + 1) for c in itertools.combinations(cells, k)):
        left = total - sum(costs[i] for i in chosen)
        room = any(costs[i] <= left for i in cells if i not in chosen)
        if left >= 0 and not (full_only and room):
            expected.append(list(chosen))
    assert sorted(sorted(chosen) for chosen in budget.every_choice(full_only, 10**6)) == sorted(
        expected
    )


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_guide_is_the_derivative(objective):
    given, curve = problem(2, 8)[1], recruitment.BevertonHolt(0.05)
    dispersal, sites, plan = given["dispersal"], given["coast"], np.arange(8) % 3 == 0
    name = objective if objective == "growth_rate" else f"mean_{objective}"

    def value(reserve):
        return getattr(
            rl.dispersal_per_recruit(dispersal, sites.with_reserve(reserve), 0.3, curve), name
        )

    steps = np.where(plan, -1e-5, 1e-5)
    slopes = np.array([value(plan + step) - value(plan) for step in np.diag(steps)]) / steps
    goal = Objective(Fishery(dispersal, sites, 0.3, curve), objective)
    gains = goal.gains(goal.score(plan), blur=0)
    np.testing.assert_allclose(gains / abs(gains).max(), slopes / abs(slopes).max(), atol=1e-3)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_it_beats_even_and_random_plans_on_the_north_coast(shared_data, objective):
    coast = rl.read_coast(shared_data / "california" / "north_coast.csv")
    kernel, rocky, rng = (
        kernels.Laplace(15),
        np.flatnonzero(coast.habitat),
        np.random.default_rng(1),
    )
    rivals = [rng.choice(rocky, 40, replace=False) for _ in range(1000)]
    rivals += [
        np.concatenate([part[: 40 // count] for part in np.array_split(rocky, count)])
        for count in (1, 2, 4, 5, 8, 10, 20, 40)
    ]
    goal = Objective(Fishery(kernel, coast, 0.2), objective)
    best = max(goal.score(np.isin(np.arange(260), cells)).merit[0] for cells in rivals)
    choice = rl.choose_reserves(kernel, coast, 0.2, 40, objective=objective, rng=1, trials=60)
    assert choice.value > 1.01 * best


def test_it_finds_the_reefs_that_matter_in_the_philippines(shared_data, monkeypatch):
    monkeypatch.setenv("RESERVELIB_DATA", str(shared_data))
    links, reefs = rl.datasets.philippine_connectivity(), rl.datasets.philippine_sites()
    options = {"objective": "recruitment", "rng": 1, "starts": 1, "trials": 10}
    choice = rl.choose_reserves(links, reefs, 0.2, 755, **options)
    homebodies = np.argsort(np.argsort(-rl.site_values(links, reefs).local_retention)) < 755
    rival = rl.dispersal_per_recruit(links, reefs.with_reserve(homebodies), 0.2)
    assert choice.cost == 755
    assert choice.value > 1.2 * rival.mean_recruitment


def test_when_every_plan_collapses_it_gives_the_nearest_miss():
    miss = rl.choose_reserves(LAPLACE, COAST, 0, 1, objective="yield")
    assert miss.value == 0
    assert miss.assessment.growth_rate == pytest.approx((1 - np.exp(-0.25)) / 0.35)


def test_yield_leaves_the_budget_unspent_when_fishing_is_light():
    assert rl.choose_reserves(LAPLACE, COAST, 0.9, 4, objective="yield").cost == 0


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    "matrix", [np.zeros((12, 12)), np.eye(12) * 0.35, np.eye(12) / 2 + np.eye(12, k=1) / 2]
)
def test_a_search_survives_empty_tied_and_defective_matrices(matrix, objective):
    links, sites = rl.Connectivity(matrix, rows="source"), rl.Sites(np.ones(12), 0)
    choice = rl.choose_reserves(links, sites, 0.1, 4, None, objective, rng=0, starts=2, trials=30)
    assert choice.cost <= 4
    assert choice.assessment.growth_rate == pytest.approx(matrix[0, 0] / 0.35)


def test_a_sigmoid_curve_needs_a_clump():
    coast, allee = rl.Coast(np.ones(24), 0, 5), lambda s: s**2 / (0.2**2 + s**2)
    options = {"objective": "recruitment", "recruitment": allee, "starts": 2, "trials": 20}
    choice = rl.choose_reserves(LAPLACE, coast, 0, 5, **options, rng=0)
    assert choice.value > 0.1
    assert np.ptp(np.flatnonzero(choice.reserve)) < 10


def test_locks_by_id_and_the_table(tmp_path):
    sites = rl.Sites([1, 1, 0, 1], 1, ids=["=A1", 7, "sand", "007"])
    links = rl.Connectivity(np.diag([0.4, 0.9, 1, 0.5]), rows="source", ids=sites.ids)
    choice = rl.choose_reserves(
        links, sites, 0.1, 0.3, [0.2, 0.1, 0.1, 0.2], locked_in=["sand"], locked_out={"7"}
    )
    assert choice.reserve.tolist() == [False, False, True, True]
    assert choice.to_frame()["cost"].tolist() == [0.2, 0.1, 0.1, 0.2]
    choice.to_csv(tmp_path / "plan.csv")
    assert rl.read_sites(tmp_path / "plan.csv").reserve.tolist() == [0, 0, 1, 1]


def test_budgets_of_nothing_and_of_everything():
    assert not rl.choose_reserves(LAPLACE, COAST, 0.2, 0).reserve.any()
    assert (rl.choose_reserves(LAPLACE, COAST, 0.2, 99).reserve == COAST.habitat).all()


def test_flows_are_reported_once():
    links = rl.Connectivity(np.ones((3, 3)), rows="source")
    with pytest.warns(UserWarning, match="flows") as caught:
        rl.choose_reserves(links, rl.Sites([1, 1, 1], 0), 0.2, 1)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"budget": -1}, "budget"),
        ({"budget": np.nan}, "budget"),
        ({"budget": True}, "budget"),
        ({"cost": [1, 2]}, "cost"),
        ({"cost": -np.ones(8)}, r"cost\[0\]"),
        ({"objective": "profit"}, "objective"),
        ({"locked_in": [0, 2, 3, 4]}, "over the budget"),
        ({"locked_in": [2], "locked_out": [2]}, "Cell 2"),
        ({"locked_in": [True, False]}, "locked_in"),
        ({"locked_in": [0, 1, 0]}, "repeated"),
        ({"locked_out": [8]}, "locked_out"),
        ({"locked_out": np.full(8, 0.5)}, "locked_out"),
        ({"locked_out": "2"}, "locked_out"),
        ({"starts": 0}, "starts"),
        ({"trials": 1.5}, "trials"),
        ({"rng": "seed"}, "rng"),
        ({"executor": 2}, "executor"),
        ({"coast": rl.Patch(3)}, "coast"),
        ({"coast": rl.Coast(np.ones(100_001), 0, 1)}, "100,000"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rl.choose_reserves(
            **{"dispersal": LAPLACE, "coast": COAST, "fnepr": 0.2, "budget": 3} | change
        )
