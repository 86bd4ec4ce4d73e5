"""Where a habitat's places are, and what stays the same under another plan."""

import numpy as np
import pytest

import reservelib as rl

KERNEL, LAW = rl.kernels.Laplace(8).shifted(1), rl.Offspring([0.1, 0.3, 0.6])


def test_another_plan_changes_nothing_else_about_a_coast():
    coast = rl.Coast([1, 0.5, 0], [1, 0, 0], 2, True, start=-9, names=["A", "B", ""], unit="m")
    plan = coast.with_reserve([0, 0.25, 1])
    assert list(plan.reserve) == [0, 0.25, 1] and list(coast.reserve) == [1, 0, 0]
    assert list(plan.positions) == [-8, -6, -4] and list(plan.habitat) == [1, 0.5, 0]
    assert (plan.start, plan.length, plan.periodic) == (-9, 6, True)
    assert (plan.names, plan.unit) == (("A", "B", ""), "m")


def test_another_plan_changes_nothing_else_about_sites():
    more = {"names": ["A", ""], "coordinates": {"position": [-4, 2]}, "cost": [7, 8]}
    sites = rl.Sites([3, 5], [1, 0], ["a", "b"], habitat_is="amount", locked_out=[0, 1], **more)
    plan = sites.with_reserve(True)
    assert list(plan.reserve) == [1, 1] and list(plan.habitat) == [3, 5]
    assert (plan.ids, plan.names, plan.habitat_is) == (("a", "b"), ("A", ""), "amount")
    assert list(plan.cost) == [7, 8] and list(plan.locked_out) == [False, True]
    assert list(plan.coordinates["position"]) == [-4, 2]


@pytest.mark.parametrize("periodic", [False, True])
def test_a_position_falls_in_the_cell_that_holds_it(periodic):
    coast = rl.Coast([1, 0.5, 0.25, 0.7], 1, 2, periodic, start=-3)
    each = rl.dispersal_success(KERNEL, coast)
    cells = {-3: 0, -1.01: 0, -1: 1, 2.99: 2, 4.99: 3, 5: 0 if periodic else 3}
    cells |= {-3.01: 3, 8: 1, -14: 2} if periodic else {}
    assert rl.dispersal_success(KERNEL, coast, list(cells)) == pytest.approx(
        each[[*cells.values()]]
    )


@pytest.mark.parametrize(
    ("habitat", "inside", "outside"),
    [
        (rl.Patch(10), [-5, 5], [-5.001, 5.001]),
        (rl.PeriodicNetwork(10, 30), [-5, 35, -65], [5.001, 24.999, -45]),
        (rl.Coast([1, 0, 0.5, 1], [1, 1, 0.5, 0], 2, start=4), [4, 9], [3.9, 7, 11, 12.1]),
    ],
)
def test_founders_may_start_up_to_a_reserves_edge_and_no_further(habitat, inside, outside):
    runs = rl.simulate_individuals(KERNEL, habitat, LAW, inside, 0, 1, rng=0)
    assert runs.sizes.tolist() == [[len(inside)]]
    for place in outside:
        with pytest.raises(ValueError, match="founders"):
            rl.simulate_individuals(KERNEL, habitat, LAW, [place], 0, 1, rng=0)


def test_a_list_of_densities_runs_from_one_end_of_a_reserve_to_the_other():
    run = rl.simulate_density(KERNEL, rl.Patch(10), 1.5, 0, initial=[1, 3])
    assert run.x == pytest.approx(np.linspace(-5, 5, 401))
    assert run.density[0] == pytest.approx(2 + run.x / 5)
    assert run.total == pytest.approx([20]) and run.mean == pytest.approx([2])


@pytest.mark.parametrize(("margin", "side"), [(0, 0), (0.3, 3), (0.31, 4), (1.1, 11)])
def test_a_single_reserves_margin_is_rounded_up_to_whole_cells(margin, side):
    coast = rl.single_reserve(1, margin, cells=10)
    assert list(coast.reserve) == [0] * side + [1] * 10 + [0] * side
    assert coast.positions == pytest.approx(-coast.positions[::-1]) and not coast.periodic


def test_a_uniform_network_is_centred_on_its_reserve():
    coast = rl.uniform_network(5, 12, cells=6)
    assert list(coast.positions) == [-5, -3, -1, 1, 3, 5]
    assert list(coast.reserve) == [0, 0.25, 1, 1, 0.25, 0] and list(coast.habitat) == [1] * 6


def test_those_who_stay_put_are_found_only_in_protected_habitat():
    cycle = rl.LifeCycle([[0, 2], [0.5, 0.6]], [[False, True], [False, False]])
    run = rl.simulate_density(KERNEL, rl.Patch(2), cycle, 2, initial=1)
    inside, outside = np.moveaxis(run.at([0.5, 1.5]), -1, 0)
    assert inside[0] == pytest.approx(1) and inside[1, 1] == pytest.approx(0.5 + 0.6)
    assert not outside[0].any() and not outside[:, 1].any() and outside[1:, 0].all()
