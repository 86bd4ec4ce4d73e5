"""What it takes to state a real case: a fishing rate, zones with some take, and named reserves."""

import numpy as np
import pytest

import reservelib as rl
from reservelib import dispersal_per_recruit as dpr
from reservelib.recruitment import BevertonHolt, Custom, HockeyStick

KERNEL, FISH = rl.kernels.Laplace(10), rl.LifeHistory(mortality=0.2, maturity=3)
NAMES = np.repeat(["North", "Buffer", "", "North", "", ""], [6, 4, 2, 5, 10, 3])
COAST = rl.Coast(1, np.repeat([1, 1, 0, 1, 0, 1], [6, 4, 2, 5, 10, 3]), 1, names=NAMES)


def test_a_fishing_rate_goes_wherever_fnepr_does():
    links, sites = rl.Connectivity([[0.6, 0.3], [0.1, 0.2]], "source"), rl.Sites(1, [1, 0])
    calls = [
        lambda **how: dpr(KERNEL, COAST, **how).yields,
        lambda **how: rl.simulate_ages(KERNEL, COAST, years=5, **how).yields,
        lambda **how: rl.choose_reserves(links, sites, budget=1, objective="yield", **how).value,
        lambda **how: rl.site_values(links, sites, **how).source,
        lambda **how: (
            rl.assess_random_networks(KERNEL, 400, 0.2, networks=3, rng=1, **how).saturated
        ),
    ]
    for call in calls:
        given = call(fishing_rate=0.4, life_history=FISH)
        assert given == pytest.approx(call(fnepr=FISH.fnepr(0.4), life_history=FISH))
        with pytest.raises(TypeError, match="not both"):
            call(fnepr=0.2, fishing_rate=0.4)


def test_a_zone_with_some_take_is_ground_that_is_fished_less():
    zoned = dpr(KERNEL, COAST, fishing_rate=0.8, take={"Buffer": 0.25}, life_history=FISH)
    plain = COAST.with_reserve(COAST.reserve * (NAMES != "Buffer"))
    rates = np.where(NAMES == "Buffer", 0.2, 0.8)
    lighter = dpr(KERNEL, plain, fishing_rate=rates, life_history=FISH)
    assert zoned.settlement == pytest.approx(lighter.settlement)
    assert zoned.yields == pytest.approx(lighter.yields) and zoned.yields[7] > 0
    run = rl.simulate_ages(
        KERNEL, COAST, FISH.fnepr(0.8), 400, take={"Buffer": 0.25}, life_history=FISH
    )
    assert run.yields[-1] == pytest.approx(zoned.yields)
    with pytest.raises(ValueError, match="take names 'Bufer'"):
        dpr(KERNEL, COAST, 0.2, take={"Bufer": 0.25})


def test_pieces_that_share_a_name_are_one_reserve():
    result = dpr(KERNEL, COAST, 0.2)
    report = result.reserves.to_frame()
    assert report[["name", "start", "length"]].values.tolist() == [
        ["North", 0, 11],
        ["Buffer", 6, 4],
        ["", 27, 3],
    ]
    alone = rl.retention(KERNEL, COAST.with_reserve(NAMES == "North")) / 0.35
    assert report["own_growth_rate"][0] == pytest.approx(alone)
    assert report["mean_recruitment"][0] == pytest.approx(
        result.recruitment[NAMES == "North"].mean()
    )
    assert list(result.to_frame()["name"]) == list(NAMES)


def test_pieces_either_side_of_a_rings_join_are_near_each_other():
    names = np.repeat(["", "A", "", "A", ""], [1, 4, 190, 4, 1])
    ring = rl.Coast(1, names == "A", 1, periodic=True, names=names)
    line = rl.Coast(1, np.repeat([1, 0, 1], [4, 2, 4]), 1)
    own = dpr(KERNEL, ring, 0.3).reserves.own_growth_rate
    assert own == pytest.approx([rl.retention(KERNEL, line) / 0.35])


PAIR = rl.Connectivity([[0.1, 0.3, 0.01], [0.3, 0.1, 0], [0, 0, 0.1]], "source")


def test_sites_that_fail_alone_can_sustain_themselves_as_one_reserve():
    report = dpr(PAIR, rl.Sites(1, 1, list("abc"), names=["Twins", "Twins", None]), 0).reserves
    assert report.names == ("Twins", "") and list(report.status) == ["self-sustaining", "depleted"]
    assert report.own_growth_rate == pytest.approx([0.4 / 0.35, 0.1 / 0.35])


@pytest.mark.parametrize(
    "curve", [HockeyStick(0.35), BevertonHolt(0.35), Custom(lambda s: np.tanh(s / 0.35))]
)
def test_a_status_means_the_same_under_every_curve(curve):
    report = dpr(PAIR, rl.Sites([1, 1, 1], 1), 0, curve).reserves
    assert list(report.status) == ["network-sustained", "network-sustained", "depleted"]
    assert list(report.persistent) == [True, True, False]
    networks = [
        rl.assess_random_networks(KERNEL, 400, 0.2, 0.1, networks=3, recruitment=each, rng=1)
        for each in (curve, HockeyStick(0.35))
    ]
    assert (networks[0].persistent == networks[1].persistent).all()


def test_a_search_respects_the_sites_own_locks_unless_it_is_given_others():
    sites = rl.Sites(1, 0, list("abc"), cost=[1, 1, 3], locked_out=[True, False, False])
    assert list(rl.choose_reserves(PAIR, sites, 0.2, 2, sites.cost).reserve) == [False, True, False]
    assert rl.choose_reserves(PAIR, sites, 0.2, 2, sites.cost, locked_out=[]).reserve[0]
