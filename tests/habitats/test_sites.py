"""Sites, connectivity, and how the two are matched."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from reservelib import Coast, Connectivity, Sites

M = np.array([[0.1, 0.2, 0.0], [0.0, 0.3, 0.4], [0.5, 0.0, 0.0]])


def matched(matrix_ids, site_ids, size=3):
    sites = Sites(np.ones(size), 1, site_ids)
    return Connectivity(M, "destination", matrix_ids)._among(sites).toarray()


@pytest.mark.parametrize("kind", [np.array, sparse.csr_matrix, sparse.coo_array, pd.DataFrame])
def test_orientation(kind):
    coast = Coast([1, 1, 1], 1, 1)
    for links in (Connectivity(kind(M), "destination"), Connectivity(kind(M.T), "source")):
        assert (pickle.loads(pickle.dumps(links))._among(coast).toarray() == M).all()
        assert links.ids is None and "3 sites and 5 links" in repr(links)


@pytest.mark.parametrize("rows", [None, "from", True])
def test_rows_has_no_default(rows):
    with pytest.raises(ValueError, match='rows="source".*rows="destination"'):
        Connectivity(M, rows)


@given(st.permutations(range(3)))
def test_sites_match_by_id(order):
    found = matched([7, "007", "NA"], [["7", "007", "NA"][i] for i in order])
    assert (found == M[order][:, order]).all()


def test_a_site_with_no_links_is_kept_and_an_unknown_one_is_reported():
    assert (matched(list("abc"), list("zabc"), 4) == np.pad(M, (1, 0))).all()
    with pytest.raises(ValueError, match="unknown ids: '007'"):
        matched([1, 2, "007"], [1, 2, 7])


def test_ids_on_one_side_only():
    assert (matched(None, [1, 2, 3]) == M).all()
    assert (matched(None, list("cab")) == M).all()
    assert (matched([2, 3, 4], None, 4) == np.pad(M, (1, 0))).all()
    assert (matched([0, 1, 2], None, 4) == np.pad(M, (0, 1))).all()
    with pytest.warns(UserWarning, match="increasing id"):
        assert (matched(None, [3, 1, 2]) == M[[2, 0, 1]][:, [2, 0, 1]]).all()
    with pytest.warns(UserWarning, match="increasing id"):
        assert (matched([3, 1, 2], None) == M[[1, 2, 0]][:, [1, 2, 0]]).all()
    with pytest.warns(UserWarning, match="in that order"):
        assert (matched(list("cab"), None) == M).all()
    for ids in (([1, 2, 3], None), (None, None), (None, [1, 2, 3, 4])):
        with pytest.raises(ValueError, match="3 sites but the habitat has 4"):
            matched(*ids, 4)


def test_a_data_frames_columns_are_matched_to_its_rows():
    frame = pd.DataFrame(M, index=[5, 6, 7], columns=["5", "6", "7"])[["7", "5", "6"]]
    links = Connectivity(frame, "source")
    assert links.ids == (5, 6, 7) and (links.matrix == M).all()
    with pytest.raises(ValueError, match="no such columns"):
        Connectivity(frame.rename(columns={"7": "8"}), "source")


def test_flows_are_noticed():
    assert Connectivity(M, "source")._doubts() == {}
    message = Connectivity(1.5 * M, "source", list("abc"))._doubts()["flows"]
    assert "'b' sends out 1.05" in message and "calibrate=True" in message
    assert Connectivity(1.5 * M, "destination")._doubts() == {}


def test_the_callers_matrix_is_not_shared():
    given = sparse.csr_array(M)
    links = Connectivity(given, "source")
    given.data[:] = 9
    assert (links.matrix.toarray() == M).all()


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (M[:2], "square"),
        (M - 0.15, r"matrix\[0, 0\]"),
        (sparse.csr_array([[0, np.nan], [0, 0]]), r"matrix\[0, 1\] is nan"),
        (np.broadcast_to(0.0, (10**5, 10**5)), "25,000,000"),
        ([], "non-empty"),
    ],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(ValueError, match=message):
        Connectivity(matrix, "source")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -1], 1), r"habitat\[1\]"),
        (([1, 1], [0, 2]), r"reserve\[1\]"),
        (([1, 1], [0, 1, 1]), "habitat has 2 values but reserve has 3"),
        ((1, 1), "must be a list"),
        ((1, 1, [7, "7"]), "are both"),
        ((1, 1, [1, np.nan]), r"ids\[1\]"),
        ((1, 1, ["a", None]), r"ids\[1\]"),
        ((1, 1, "abc"), "list of ids"),
    ],
)
def test_bad_sites(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Sites(*arguments)


def test_another_plan_keeps_the_ids():
    sites = Sites([3, 1], 0, ids=["7", "b"]).with_reserve([0, 1])
    assert "25.0%" in repr(sites) and len(sites) == 2
    assert sites._locate("founders", ["b", 7, 7.0]).tolist() == [1, 0, 0]
    with pytest.raises(ValueError, match="founders has unknown ids: 0"):
        sites._locate("founders", [0])
