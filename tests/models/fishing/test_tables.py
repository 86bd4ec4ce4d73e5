"""Every column of a fished coast's tables, against dense matrices and one cohort summed by hand."""

import numpy as np
import pytest
from scipy import optimize, stats

import reservelib as rl

KERNEL, F_SAT = rl.kernels.Laplace(6), 0.35  # the latter is the documented default
HABITAT = np.array([1, 0.3, 0.9, 0, 1, 0.8, 0.6, 1, 0.5, 0.7, 0.4, 0.2, 0, 1, 0, 0.5])
RESERVE = np.array([0, 1, 1, 1, 1, 1, 0.5, 0, 0, 0, 1, 0.25, 0, 0, 1, 0])
PIECES = [slice(1, 7), slice(10, 12), slice(14, 15)]  # the last has no habitat
COAST = rl.Coast(HABITAT, RESERVE, 2, start=-7)
OFFSETS = 2.0 * np.subtract.outer(np.arange(16), np.arange(16))
M = stats.laplace.cdf(OFFSETS + 1, scale=6) - stats.laplace.cdf(OFFSETS - 1, scale=6)


def cohort(rate):
    """The eggs and the catch of one recruit, with the documented default life history."""
    alive, eggs, catch = 1.0, 0.0, 0.0
    for age in range(1, 400):
        if age >= 5:
            caught = alive * (1 - np.exp(-rate))
            catch += caught * (1 - np.exp(-0.15 * min(age, 30))) ** 3
            alive -= caught
            eggs += alive
        alive *= np.exp(-0.1)
    return eggs, catch


def by_hand(rate, take=0.0):
    """The columns of an assessment, by plain iteration."""
    natural, outside, inside = cohort(0), cohort(rate), cohort(take * rate)
    eggs = (RESERVE * inside[0] + (1 - RESERVE) * outside[0]) / natural[0]
    recruits = np.ones(16)
    for _ in range(2000):
        settlement = M @ (HABITAT * eggs * recruits)
        recruits = np.minimum(settlement / F_SAT, 1)
    return {
        "position": np.arange(-6, 26, 2),
        "habitat": HABITAT,
        "reserve": RESERVE,
        "eggs_per_recruit": eggs,
        "saturated_settlement": M @ (HABITAT * eggs),
        "settlement": settlement,
        "recruitment": recruits,
        "yield": HABITAT * recruits * (RESERVE * inside[1] + (1 - RESERVE) * outside[1]),
    }


@pytest.mark.parametrize("options", [{}, {"take": 0.05}])
def test_each_column_of_an_assessment(options):
    result = rl.dispersal_per_recruit(KERNEL, COAST, fishing_rate=0.1, **options)
    table, expected = result.to_frame(), by_hand(0.1, **options)
    assert 0 < expected["recruitment"].min() < expected["recruitment"].max() == 1
    for name, values in expected.items():
        assert table[name].to_numpy() == pytest.approx(values), name
    assert result.mean_yield == pytest.approx(expected["yield"].sum() / HABITAT.sum())
    assert result.mean_recruitment == pytest.approx(
        expected["recruitment"] @ HABITAT / HABITAT.sum()
    )


def test_fnepr_gives_the_yield_of_the_fishing_rate_that_leaves_it():
    rate = optimize.brentq(lambda rate: cohort(rate)[0] / cohort(0)[0] - 0.45, 0, 5)
    result = rl.dispersal_per_recruit(KERNEL, COAST, 0.45)
    assert result.yields == pytest.approx(by_hand(rate)["yield"])


def test_each_column_of_the_report_on_reserves():
    table = rl.dispersal_per_recruit(KERNEL, COAST, fishing_rate=0.1).reserves.to_frame()
    cells = by_hand(0.1)
    assert list(table["start"]) == [-5, 13, 21] and list(table["length"]) == [11, 2.5, 2]
    for (_, row), piece in zip(table[:2].iterrows(), PIECES[:2], strict=True):
        habitat = HABITAT[piece]
        alone = M[piece, piece] * habitat * cells["eggs_per_recruit"][piece]
        assert row["own_growth_rate"] == pytest.approx(np.linalg.eigvals(alone).real.max() / F_SAT)
        assert row["mean_recruitment"] == pytest.approx(
            np.average(cells["recruitment"][piece], weights=habitat)
        )
        assert (
            row["saturated"] == (cells["saturated_settlement"][piece][habitat > 0] >= F_SAT).all()
        )
        assert row["persistent"] == (cells["settlement"][piece][habitat > 0] >= F_SAT).any()
    bare = table.iloc[2]
    assert bare["mean_recruitment"] == bare["own_growth_rate"] == 0 and bare["status"] == "empty"
    assert not bare["saturated"] and not bare["persistent"]


@pytest.mark.parametrize("options", [{}, {"take": 0.05}])
def test_the_first_year_of_the_age_model_is_one_step_from_full_habitat(options):
    run = rl.simulate_ages(KERNEL, COAST, years=1, fishing_rate=0.1, **options)
    table, cells = run.to_frame(), by_hand(0.1, **options)
    settlement = cells["saturated_settlement"]
    assert table["settlement"].to_numpy() == pytest.approx(settlement)
    assert table["recruitment"].to_numpy() == pytest.approx(np.minimum(settlement / F_SAT, 1))
    assert table["yield"].to_numpy() == pytest.approx(cells["yield"] / cells["recruitment"])


def test_a_chosen_plan_is_tabulated_in_its_place_on_the_coast():
    cost = np.where(RESERVE == 1, 0.5, 100)  # only those can be bought
    choice = rl.choose_reserves(KERNEL, COAST, budget=50, cost=cost, fishing_rate=0.1)
    table, bought = choice.to_frame(), (RESERVE == 1) & (HABITAT > 0)
    eggs = np.where(bought, 1, cohort(0.1)[0] / cohort(0)[0])
    assert list(table["reserve"]) == list(bought) and list(table["cost"]) == list(cost)
    assert list(table["position"]) == list(range(-6, 26, 2)) and choice.cost == 2.5
    assert choice.value == pytest.approx(np.linalg.eigvals(M * HABITAT * eggs).real.max() / F_SAT)


def test_by_default_a_protected_site_releases_all_its_larvae():
    links = rl.Connectivity([[0.5, 0.25], [0.125, 0.4]], "source")
    values = rl.site_values(links, rl.Sites(1, [1, 0]), 0.2)
    assert values.own_growth_rate == pytest.approx([0.5 / F_SAT, 0.2 * 0.4 / F_SAT])
    assert values.source == pytest.approx([0.25, 0.2 * 0.125])
