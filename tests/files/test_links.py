import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import reservelib as rl


def read(path, *args, **options):
    links = rl.read_connectivity(path, *args, **options)
    return links.ids, sparse.csr_array(links.matrix).toarray().tolist()


def lines(text):
    return text.replace(" / ", "\n")


SQUARE = [[0.1, 0.2], [0, 0.4]]


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("0.1,0.2 / 0,0.4", None),
        ("0,1;0,2 / 0;0,4", None),
        ("Larval flows /  / ,0.1,0.2 / ,0,0.4", None),
        (",a,b / a,0.1,0.2 / b,0,0.4", ("a", "b")),
        ("from/to,B,A / a,0.2,0.1 / b,0.4,0", ("a", "b")),
        (",1,2 / 1,0.1,0.2 / 2,0,0.4", (1, 2)),
        ("id,1,2 / 1,0.1,0.2 / 2,0,0.4", (1, 2)),
        (",a,b,note / a,0.1,0.2,fine / b,0,0.4,fine", ("a", "b")),
        (",a,b,note / a,0.1,0.2 / b,0,0.4,fine", ("a", "b")),
        (",source,sink / source,0.1,0.2 / sink,0,0.4", ("source", "sink")),
        ('"","V1","V2" / "1",0.1,0.2 / "2",0,0.4', (1, 2)),
        ('"","V1","V2" / "2",0.2,0.1 / "1",0.4,0', (2, 1)),
        ('"","X007","a.b" / "007",0.1,0.2 / "a b",0,0.4', ("007", "a b")),
        ('"a" "b" / "a" 0.1 0.2 / "b" 0 0.4', ("a", "b")),
        ('"1","2" / "1",0.1,0.2 / "2",0,0.4', (1, 2)),
        ("V1,V2 / 0.1,0.2 / 0,0.4", None),
        ("a,b / 0.1,0.2 / 0,0.4", ("a", "b")),
        (",a,b / 1,0.1,0.2 / 2,0,0.4", ("a", "b")),
        ("a,0.1,0.2 / b,0,0.4", ("a", "b")),
    ],
)
def test_matrix_layouts(write, text, ids):
    path = write(lines(text))
    assert read(path, rows="destination") == (ids, SQUARE)
    assert rl.read_connectivity(path, rows="destination").rows == "destination"
    with pytest.raises(ValueError, match='rows="source".*rows="destination"'):
        rl.read_connectivity(path)


@pytest.mark.parametrize(
    "header",
    [
        "",
        "Larval flows in 2013\n\n",
        "Larval flows, spring 2013\n\n",
        "from,to,probability\n",
        "Source ID,Sink ID,share\n",
        "id1,id2,boundary\n",
        "Run 4, 2013\nFROM_SITE,TO_SITE,Weight,note\n",
    ],
)
def test_edge_lists(write, header):
    path = write(header + lines("2,2,0.4 / 1,2,0.2 / 2,1,0 / 1,1,0.1"))
    assert read(path) == ((1, 2), SQUARE)
    assert rl.read_connectivity(path).rows == "source"


def test_headings_give_the_direction(write):
    links = lines("a,a,0.1,9 / b,a,0.2,9 / b,b,0.4,9")
    assert read(write("to,from,p,km\n" + links)) == (("a", "b"), SQUARE)
    path = write("j,i,mean,km\n" + links)
    assert read(path, source="i", destination="j", value="mean") == (("a", "b"), SQUARE)


def test_a_site_with_only_a_zero_link_is_kept(write):
    assert read(write("007,NA,0.5\n7,7,0")) == (("007", "7", "NA"), [[0, 0, 0.5], [0] * 3, [0] * 3])


def test_three_by_three(write):
    path = write(lines("1,1,0.1 / 1,2,0.2 / 2,2,0.4"))
    with pytest.raises(ValueError, match="matrix or a list of three links"):
        rl.read_connectivity(path)
    with pytest.warns(UserWarning, match="looks like three links"):
        assert read(path, rows="source")[1][1] == [1, 2, 0.2]
    assert read(write(lines("a,a,0.1 / a,b,0.2 / b,b,0.4"))) == (("a", "b"), SQUARE)
    cycle = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    body = lines("0,1,0 / 0,0,1 / 1,0,0")
    assert read(write(body), rows="source") == (None, cycle)
    assert read(write("a,b,c\n" + body), rows="source") == (("a", "b", "c"), cycle)


@pytest.mark.parametrize(
    ("text", "rows", "message"),
    [
        ("from,to,p / a,b,0.1 / b,a,0.1 / a, b,0", None, "row 4.*'a' to 'b'.*from row 2"),
        ("from,to,p / a,b,0.1 / b,a,-0.1", None, "row 3, column 'p'.*negative"),
        ("from,to,p / a,b,0.1 / b,,0.1", None, "row 3, column 'to'.*missing"),
        ("from,to,spring,autumn / a,b,0.1,0.2", None, "row 1.*value="),
        ("from,to / a,b", None, "row 1.*value="),
        ("i,j,x / 1,2,0.1 / 2,1,0.1", None, "row 1.*source="),
        ("a,b, / b,a,0.1 / a,a,0.2", None, "row 1, column 3.*missing"),
        ("a,b,NA / b,a,0.1 / a,a,0.2", None, "row 1.*must be a number"),
        ("a,b,0.1 / b,a,0.1", "destination", "is an edge list"),
        ("0.1,0.2 / 0,0.4", "columns", "rows cannot be"),
        ("0.1,0.2 / 0,NA", "source", "row 2, column 2"),
        (",0.2 / 0.2,0.4", "source", "row 1, column 1.*missing"),
        ("0.1,0.2 / 0,0.4 / 0.1,0.1", "source", "3 rows and 2 columns"),
        ("id,1,2,3 / 1,0.1,0.2,0.3 / 2,0.1,0.2,0.3", "source", "square"),
        (",a,c / a,0.1,0.2 / b,0,0.4", "source", "row 1, column 3.*'c'"),
        (",a,a / a,0.1,0.2 / b,0,0.4", "source", "also in row 1"),
        ("0,1,2 / 1,0.1,0.2 / 2,0,0.4", "source", "look like labels"),
    ],
)
def test_refusals(write, text, rows, message):
    with pytest.raises(ValueError, match=message):
        rl.read_connectivity(write(lines(text)), rows=rows)


@given(st.integers(1, 6), st.booleans(), st.booleans(), st.booleans(), st.sampled_from(",;\t"))
def test_whatever_pandas_writes_comes_back(tmp_path_factory, n, index, header, names, mark):
    path = tmp_path_factory.getbasetemp() / "matrix.csv"
    matrix = np.random.default_rng(n).random((n, n))
    ids = [f"reef {i}" for i in range(n)] if names else None
    frame = pd.DataFrame(matrix, ids, ids)
    frame.to_csv(path, sep=mark, index=index, header=header)
    assert read(path, rows="source")[1] == matrix.tolist()


def test_what_numpy_writes_comes_back(tmp_path):
    np.savetxt(tmp_path / "links.txt", [[1, 1, 0.1], [1, 2, 0.2], [2, 1, 0], [2, 2, 0.4]])
    assert read(tmp_path / "links.txt") == ((1, 2), SQUARE)


def test_sites_and_matrix_in_one_workbook(workbook):
    path = workbook(
        Sites=[["id", "habitat", "reserve"], [8, 1, False], [9, 1, True], [7, 2, True]],
        Flows=[[None, 7, 8], [7, 0.1, 0.2], [8, 0, 0.4]],
    )
    links = rl.read_connectivity(path, rows="source")
    assert rl.retention(links, rl.read_sites(path, habitat_is="amount")) == pytest.approx(0.1)


def test_a_link_costs_under_a_hundred_bytes(write):
    count = 60_000
    path = write("".join(f"reef {i // 60},reef {i % 1000},0.001\n" for i in range(count)))
    rl.read_connectivity(rl.example_path("connectivity"))
    tracemalloc.start()
    links = rl.read_connectivity(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert links.matrix.nnz == count
    assert peak < 100 * count + 5e6  # the constant is the sample that the separator is found from


def test_real_matrices(shared_data):
    folder = shared_data / "california"
    kelp = rl.read_connectivity(folder / "kelp_bass_connectivity.csv", rows="destination")
    sites = rl.read_sites(folder / "kelp_bass_sites.csv", habitat_is="share").with_reserve(1)
    assert rl.retention(kelp, sites) == pytest.approx(0.08123120, abs=1e-8)
    for name in ("reefFlow.csv", "reefFlow_written_by_R.csv"):
        flows = rl.read_connectivity(shared_data / "great_barrier_reef" / name, rows="source")
        assert flows.ids == tuple(range(1, 322))
        assert abs(np.linalg.eigvals(flows.matrix)).max() == pytest.approx(1.84353687, abs=1e-7)
