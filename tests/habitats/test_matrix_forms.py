"""Unusual but sound ways to write sites and a matrix, and their unsound neighbours."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import reservelib as rl

M = np.array([[0.1, 0.2, 0.0], [0.0, 0.3, 0.4], [0.5, 0.0, 0.0]])


def test_a_sparse_matrix_may_store_a_zero_but_nothing_below():
    places = [0, 1], [0, 0]
    links = rl.Connectivity(sparse.coo_array(([0.5, 0], places), shape=(2, 2)), "source")
    assert links.matrix.toarray().tolist() == [[0.5, 0], [0, 0]]
    with pytest.raises(ValueError, match=r"matrix\[1, 0\] is -0.01"):
        rl.Connectivity(sparse.coo_array(([0.5, -0.01], places), shape=(2, 2)), "source")


@pytest.mark.parametrize("side", ["index", "columns"])
@pytest.mark.parametrize(
    ("ids", "other"), [((1, 2, 3), None), (("c", "a", "b"), None), (("c", "a", "b"), [0, 1, 2])]
)
def test_a_table_labelled_on_one_side_takes_those_labels_for_both(side, ids, other):
    labels = {"index": other, "columns": other} | {side: list(ids)}
    links = rl.Connectivity(pd.DataFrame(M, **labels), "source")
    assert links.ids == ids and (links.matrix == M).all()


def test_a_series_of_ids_renames_a_labelled_matrix():
    frame, names = pd.DataFrame(M, list("abc"), list("abc")), pd.Series({"c": 3, "a": 1, "b": 2})
    links = rl.Connectivity(frame, "source", names)
    assert links.ids == (1, 2, 3) and (links.matrix == M).all()


@pytest.mark.parametrize(
    ("habitat", "reading", "kept"), [(0.9, "share", 0.45), (1.1, "amount", 0.5)]
)
def test_unexplained_habitat_is_an_amount_as_soon_as_it_passes_one(habitat, reading, kept):
    with pytest.warns(rl.ReserveWarning, match=f"read as an? {reading}"):
        found = rl.retention(rl.Connectivity([[0.5]], "source"), rl.Sites([habitat], 1))
    assert found == pytest.approx(kept)


@pytest.mark.parametrize("value", [-0.01, 1.01])
def test_shares_and_flags_run_from_zero_to_one(value):
    calls = [
        ("habitat", lambda: rl.Coast([value], 1, 1)),
        ("reserve", lambda: rl.Coast([1], value, 1)),
        ("reserve", lambda: rl.Sites([1], value)),
        ("reserve", lambda: rl.Sites([1], 0).with_reserve(value)),
        ("reserve", lambda: rl.Sites([1], 0).with_reserve([value])),
        ("locked_out", lambda: rl.Sites([1], 0, locked_out=[value])),
    ]
    for name, call in calls:
        with pytest.raises(ValueError, match=name):
            call()


def test_a_missing_name_is_no_name():
    names = [None, np.nan, pd.NA, " Bar ", "nan", 7]
    assert rl.Sites(1, 1, names=names).names == ("", "", "", "Bar", "nan", "7")
