"""A pandas argument is matched by its labels, or refused."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reservelib as rl

M = np.array([[0.4, 0.1, 0.0], [0.2, 0.3, 0.3], [0.0, 0.1, 0.5]])
KERNEL, MAP = rl.kernels.Laplace(4), rl.growth.BevertonHolt(3)
ID_SETS = st.sampled_from([["Bar", "Awl", "Cay"], [30, 10, 20], [2, 0, 1], [1, 2, 3]])


@given(ID_SETS, st.permutations(range(3)), st.sampled_from([None, "id"]))
def test_every_value_for_a_site_is_matched_by_id(ids, order, heading):
    links, sites = rl.Connectivity(M, "source", ids), rl.Sites(1, [1, 0, 0], ids)
    calls = [
        ([0.1, 0.2, 0.3], lambda v: rl.dispersal_per_recruit(links, sites, v).settlement),
        ([1, 2, 3], lambda v: rl.dispersal_per_recruit(links, sites, fishing_rate=v).settlement),
        ([0.1, 0, 1], lambda v: rl.dispersal_per_recruit(links, sites, 0.2, take=v).settlement),
        ([0.1, 0.5, 1], lambda v: rl.dispersal_per_recruit(links, sites, 0, initial=v).iterates(1)),
        ([0.1, 0.5, 1], lambda v: rl.simulate_ages(links, sites, 0.2, 2, initial=v).settlement),
        ([0.1, 0.5, 1], lambda v: rl.simulate_density(links, sites, MAP, 1, v).density),
        ([0.1, 0.2, 0.3], lambda v: rl.site_values(links, sites, v).source),
        ([0, 0.5, 1], lambda v: sites.with_reserve(v).reserve),
        ([1, 5, 5], lambda v: rl.choose_reserves(links, sites, 0.2, 1, v).reserve),
        (
            [True, False, True],
            lambda v: rl.choose_reserves(links, sites, 0.2, 1, locked_out=v).reserve,
        ),
        ([0, 1, 0], lambda v: rl.choose_reserves(links, sites, 0.2, 1, locked_in=v).reserve),
        ([1, 2, 3], lambda v: rl.Sites(v, 0, ids).habitat),
        ([1, 2, 3], lambda v: rl.Sites(1, 0, ids, cost=v).cost),
        (
            [-1, 2, 3],
            lambda v: rl.Sites(1, 0, ids, coordinates={"position": v}).coordinates["position"],
        ),
        (["x", "", "y"], lambda v: rl.Sites(1, 0, ids, names=v).names),
    ]
    for values, call in calls:
        index = pd.Index(np.array(ids)[order], name=heading)
        assert np.array_equal(call(pd.Series(np.array(values)[order], index)), call(values))


@pytest.mark.parametrize("index", [["a", "b", "z"], ["a", "b"], ["a", "a", "b"], [5, 6, 7]])
def test_labels_that_do_not_match_are_refused(index):
    with pytest.raises(ValueError, match=r"reserve is labelled .* reserve\.to_numpy"):
        rl.Sites(1, 0, list("abc")).with_reserve(pd.Series(1, index))


def test_an_index_of_other_ids_is_refused_and_so_is_a_whole_table():
    with pytest.raises(ValueError, match="habitat is labelled 'x'"):
        rl.Sites(pd.Series(1, list("xyz")), 0, list("abc"))
    with pytest.raises(ValueError, match="reserve is a DataFrame"):
        rl.Sites(1, 0, list("abc")).with_reserve(pd.DataFrame({"plan": 1}, list("cab")))


TABLE = pd.DataFrame({"id": [2, 0, 1, 9], "h": [4.0, 1, 3, 2], "r": [1, 0, 0.5, 0.25]})


@pytest.mark.parametrize("table", [TABLE, TABLE.sort_values("h"), TABLE[:3].iloc[::-1], TABLE[1:]])
def test_columns_of_one_table_stay_together_however_it_was_cut_or_sorted(table):
    sites = rl.Sites(table["h"], table["r"], table["id"])
    assert sites.ids == tuple(table["id"]) and list(sites.habitat) == list(table["h"])
    assert list(sites.with_reserve(table["r"]).reserve) == list(table["r"])
    by_id = table.set_index("id")["r"].sort_values()
    assert list(sites.with_reserve(by_id).reserve) == list(table["r"])


def test_ids_and_columns_in_other_orders_are_matched_by_their_rows():
    sites = rl.Sites(TABLE["h"], TABLE["r"].sort_values(), TABLE["id"].sort_values())
    assert sites.ids == (2, 0, 1, 9) and list(sites.reserve) == [1, 0, 0.5, 0.25]
    turned = TABLE.sort_values("h")
    with pytest.raises(ValueError, match="another order"):
        rl.Sites(turned["h"], 0, turned["id"]).with_reserve(TABLE["r"])


@pytest.mark.parametrize("ids", [["Bar", "Awl", "Cay"], [30, 10, 20]])
def test_an_index_of_ids_lines_the_sites_up_with_the_matrix(ids):
    reserve = pd.Series([0, 1, 1], ids).iloc[[2, 0, 1]]
    found = rl.retention(rl.Connectivity(M, "source", ids), rl.Sites(1, reserve))
    assert found == pytest.approx(np.linalg.eigvals(M[1:, 1:]).max())


def test_a_coast_matches_by_row_or_position():
    table = pd.DataFrame({"h": [1, 0.5, 0], "r": [0, 0.25, 1]}, index=[7, 8, 9])
    coast = rl.Coast(table["h"], table["r"].iloc[::-1], 2)
    assert list(coast.reserve) == [0, 0.25, 1]
    for index in ([9, 7, 8], [5.0, 1.0, 3.0], [2, 0, 1]):
        assert list(coast.with_reserve(pd.Series([1, 0, 0.5], index)).reserve) == [0, 0.5, 1]
    with pytest.raises(ValueError, match="does not match"):
        coast.with_reserve(pd.Series([1, 0, 0], list("cab")))
    with pytest.raises(ValueError, match="along the coast"):
        rl.Coast(pd.Series([1, 0, 1], [3.0, 1.0, 5.0]), 1, 2)


def test_a_pivot_table_keeps_its_labels():
    edges = pd.DataFrame({"from": [0, 1, 2], "to": [1, 2, 3], "p": 0.7})
    pivot = edges.pivot(index="from", columns="to", values="p").fillna(0)
    links = rl.Connectivity(pivot, "source")
    assert links.ids == (0, 1, 2, 3) and (links.matrix == 0.7 * np.eye(4, k=1)).all()
    assert rl.retention(links, rl.Sites(np.ones(4), 1)) == 0
    assert len(rl.Connectivity(pivot[:2], "source")) == 4
    with pytest.raises(ValueError, match='use rows="source"'):
        rl.Connectivity(pivot, "destination")
    with pytest.raises(ValueError, match="totals"):
        rl.Connectivity(pd.crosstab(edges["from"], edges["to"], margins=True), "source")


@given(st.permutations("abc"))
def test_ids_given_with_a_labelled_matrix_reorder_it(ids):
    frame = pd.DataFrame(M, list("bca"), list("bca"))
    assert (rl.Connectivity(frame, "source", ids).matrix == frame.loc[ids, ids].to_numpy()).all()


def test_offspring_are_counted_by_their_labels():
    counts = pd.Series([3] * 5 + [1] * 4 + [0])
    law = rl.Offspring(counts.value_counts(normalize=True))
    assert list(law.probabilities) == pytest.approx([0.1, 0.4, 0, 0.5])
    assert rl.Offspring(pd.Series({2: 0.5, 1: 0.5})).mean == 1.5
    assert rl.Offspring(pd.Series([0.25, 0.75], name="p")).mean == 0.75
    for doubtful in (pd.Series([0.5, 0.5], ["few", "many"]), pd.Series(0.5, [7, 8], name="p")):
        with pytest.raises(ValueError, match="number of offspring"):
            rl.Offspring(doubtful)


def test_kinds_of_year_are_matched():
    laws = pd.Series({"good": rl.Offspring.poisson(3), "bad": rl.Offspring.poisson(1)})
    chances = pd.Series({"bad": 0.75, "good": 0.25})
    assert rl.Environments(laws, chances).mean == 1.5
    with pytest.raises(ValueError, match="probabilities is labelled"):
        rl.Environments(list(laws), chances)


def test_stages_are_matched():
    stages = ["young", "adult"]
    rates = pd.DataFrame([[0, 2], [0.5, 0.6]], stages, stages)
    cycle = rl.LifeCycle(rates[stages[::-1]], (rates == 2).iloc[::-1])
    assert cycle.rates.tolist() == [[0, 2], [0.5, 0.6]]
    assert cycle.disperses == ((False, True), (False, False))


def test_counts_of_founders_are_not_taken_for_their_places():
    case = rl.Connectivity(M, "source"), rl.Sites(np.ones(3), 1), rl.Offspring.poisson(2)
    with pytest.raises(ValueError, match="index.repeat"):
        rl.extinction_probability(*case, pd.Series([1, 1, 2]).value_counts().rename_axis("id"))
