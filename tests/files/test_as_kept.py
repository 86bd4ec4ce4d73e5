"""Connectivity as practitioners keep it: every form of one network gives the same chances."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import reservelib as rl

pytestmark = pytest.mark.filterwarnings("error")

FLOWS = np.array([[0.2, 0.1, 0], [0.04, 0.3, 0.16], [0.02, 0, 0.5]])
ABC = ("a", "b", "c")
LINKS = [(ABC[i], ABC[j], float(FLOWS[i, j])) for i, j in np.argwhere(FLOWS)]
YEARS = Path(__file__).parent / "years.csv"


@pytest.fixture
def read(write):
    def run(text, *args, **options):
        return rl.read_connectivity(write(text.replace(" / ", "\n")), *args, **options)

    return run


def dense(links):
    return sparse.csr_array(links.matrix).toarray()


def listing(header, row):
    return " / ".join([header, *(row(i, *link) for i, link in enumerate(LINKS, 1))])


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (".2,.1,0,a / .04,.3,.16,b / .02,0,.5,c", ABC),
        (".2,.1,0,1 / .04,.3,.16,2 / .02,0,.5,3", (1, 2, 3)),
        (".2,.1,0,ok / .04,.3,.16,ok / .02,0,.5,ok", None),
        ("c,b,a,site / 0,.1,.2,a / .16,.3,.04,b / .5,0,.02,c", ABC),
        ("c,b,a / 0,.1,.2,a / .16,.3,.04,b / .5,0,.02,c", ABC),
        ("9,8,7,id / 0,.1,.2,7 / .16,.3,.04,8 / .5,0,.02,9", (7, 8, 9)),
        ("9,8,7, / 0,.1,.2,7 / .16,.3,.04,8 / .5,0,.02,9", (7, 8, 9)),
        ("V1,V2,V3,site / .2,.1,0,a / .04,.3,.16,b / .02,0,.5,c", ABC),
        ("a,b,c,note / .2,.1,0,good / .04,.3,.16,fair / .02,0,.5,poor", ABC),
        (",a,b,c, / a,.2,.1,0,a / b,.04,.3,.16,b / c,.02,0,.5,c", ABC),
        (",to_c,to_b,to_a / from_a,0,.1,.2 / from_b,.16,.3,.04 / from_c,.5,0,.02", ABC),
        (",to c,to b,to a / a,0,.1,.2 / b,.16,.3,.04 / c,.5,0,.02", ABC),
        (",site_4,site_2,site_1 / 1,0,.1,.2 / 2,.16,.3,.04 / 4,.5,0,.02", (1, 2, 4)),
        (",R13,R12,R11 / 11,0,.1,.2 / 12,.16,.3,.04 / 13,.5,0,.02", (11, 12, 13)),
        (",dst11,dst12,dst13 / src11,.2,.1,0 / src12,.04,.3,.16 / src13,.02,0,.5", (11, 12, 13)),
        (",r_1,r_2,r_3 / 1,.2,.1,0 / 2,.04,.3,.16 / 3,.02,0,.5", ("r_1", "r_2", "r_3")),
        ("Var1,Var2,Var3 / .2,.1,0 / .04,.3,.16 / .02,0,.5", None),
        ("Column 1,Column 2,Column 3 / .2,.1,0 / .04,.3,.16 / .02,0,.5", None),
        ("Row,Var1,Var2,Var3 / a,.2,.1,0 / b,.04,.3,.16 / c,.02,0,.5", ABC),
        ("Var1,Var2,Var3,Var4 / a,.2,.1,0 / b,.04,.3,.16 / c,.02,0,.5", ABC),
        ('"id" "a" "b" "c" / "1" "a" .2 .1 0 / "2" "b" .04 .3 .16 / "3" "c" .02 0 .5', ABC),
        ("a b c / a .2 .1 0 / b .04 .3 .16 / c .02 0 .5", ABC),
        (",a,b,c,Total / a,.2,.1,0,.3 / b,.04,.3,.16,.5 / c,.02,0,.5,.52", ABC),
        (",c,b,a / a,0,.1,.2 / b,.16,.3,.04 / c,.5,0,.02 / Sum,.66,.4,.26", ABC),
        (",a,b,c,All / a,.2,.1,0,.3 / b,.04,.3,.16,.5 / c,.02,0,.5,.52 / All,.26,.4,.66,1.32", ABC),
        ("a,b,c,total / .2,.1,0,.3 / .04,.3,.16,.5 / .02,0,.5,.52 / .26,.4,.66,1.32", ABC),
        (".2,.1,0,a / .04,.3,.16,b / .02,0,.5,c / .26,.4,.66,Total", ABC),
        ("%,a,b,c / a,20,10,0 / b,4,30,16 / c,2,0,50", ABC),
    ],
)
def test_matrix_layouts(read, text, ids):
    links = read(text, "source")
    assert (links.ids, links.matrix.tolist()) == (ids, FLOWS.tolist())


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (listing('"from" "to" "p"', lambda i, s, d, p: f'"{2 * i}" "{s}" "{d}" {p}'), {}),
        (listing('"","from","to","share"', lambda i, s, d, p: f'"{i}","{s}","{d}",{p}'), {}),
        (listing("from,to,p", lambda i, s, d, p: f"{s},{d},{p}") + " / Total,,1.32", {}),
        (listing("year,from,to,share", lambda i, s, d, p: f"2020,{s},{d},{p}"), {}),
        (listing("from,to,p,time", lambda i, s, d, p: f"{s},{d},{p},{i}"), {}),
        (listing("year,from,to,p", lambda i, s, d, p: f"2020,{s},{d},{p}") + " / Sum,,,1.32", {}),
        (
            listing("season,from,to,p", lambda i, s, d, p: f"{'wW'[i % 2]}et,{s},{d},{p}"),
            {"average": "season"},
        ),
        (listing("from,to,km", lambda i, s, d, p: f"{s},{d},{p}"), {"value": "km"}),
        (listing("from,to,p", lambda i, s, d, p: f"{s},{d},{p * 100:g}"), {"percent": True}),
        (listing("from,to,%", lambda i, s, d, p: f"{s},{d},{p * 100:g}%"), {"percent": True}),
        (listing("from,to,n", lambda i, s, d, p: f"{s},{d},{p * 50:g}"), {"released": 50}),
        (
            listing("from,to,n,out", lambda i, s, d, p: f"{s},{d},{p * 50 * i:g},{50 * i}"),
            {"released": "out"},
        ),
        (",a,b,c / a,20,10,0 / b,4,30,16 / c,2,0,50", {"percent": True}),
        (",a,b,c / a,2,1,0 / b,2,15,8 / c,2,0,50", {"released": [10, 50, 100]}),
        (",a,b,c / a,2,1,0 / b,2,15,8 / c,2,0,50", {"released": {"c": 100, "a": 10, "b": 50}}),
        (",a,b,c,Total / a,2,1,0,10 / b,2,15,8,50 / c,2,0,50,100", {"released": "Total"}),
        (",a,b,c / a,.2,.1, / b,.04,.3,.16 / c,.02,NA,.5", {"missing": 0}),
        (".2,.1,0 / .04,.3,.16 / .02,0,.5", {"ids": ["a", "b", "c"]}),
    ],
)
def test_other_forms_and_units(read, text, options):
    links = read(text, "source", **options)
    assert links.ids == ABC
    np.testing.assert_allclose(dense(links), FLOWS, rtol=1e-15)


@given(st.integers(2, 6), st.integers(0, 999), st.sampled_from(["source", "destination", "list"]))
def test_counts_are_divided_by_what_their_own_source_released(tmp_path_factory, n, seed, form):
    rng, path = np.random.default_rng(seed), tmp_path_factory.getbasetemp() / "counts.csv"
    ids = [f"reef {i}" for i in range(n)]
    counts = pd.DataFrame(rng.integers(0, 50, (n, n)), ids, ids)
    released = pd.Series(rng.integers(300, 900, n), ids)
    if form == "list":
        counts.stack().rename_axis(["from", "to"]).rename("n").to_csv(path)
    else:
        table = counts if form == "source" else counts.T
        table.loc["Total"] = table.sum()
        table.iloc[:, rng.permutation(n)].to_csv(path)
        counts = table[:-1] if form == "source" else table[:-1].T
    rows = None if form == "list" else form
    links = rl.read_connectivity(path, rows, released=released.iloc[rng.permutation(n)])
    found = dense(links).T if form == "destination" else dense(links)
    np.testing.assert_allclose(found, counts.div(released, axis=0), rtol=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c / a,NaN,10,0 / b,4,NaN,16 / c,2,0,NaN",
        ",a,b,c / a,,10,0 / b,4,,16 / c,2,0,",
        ",1,2,3 / 1,-,10,0 / 2,4,-,16 / 3,2,0,-",
        ",10,0 / 4,,16 / 2,0,",
        "NA,10,0 / 4,NA,16 / 2,0,NA",
        "a,b,c / NA,10,0 / 4,NA,16 / 2,0,NA",
        "from,to,n / a,a,NA / a,b,10 / b,a,4 / b,b,NA / b,c,16 / c,a,2 / c,c,NA",
    ],
)
def test_a_missing_diagonal(read, text):
    with pytest.raises(ValueError, match="diagonal is missing.*persistence.*missing=0"):
        read(text, "source")
    expected = np.where(np.eye(3), 0.25, FLOWS)
    assert dense(read(text, "source", missing=0.25, percent=True)).tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("from,to,distance_km / a,b,0.5", {}, "'distance_km'.*distances.*value="),
        ("from,to,weight (m) / a,b,0.5", {}, "distances"),
        ("from,to,TravelTime / a,b,0.5", {}, "times"),
        ("from,to,Fst / a,b,0.05", {}, "genetic"),
        (".2,.1,0,a / .04,.3,.16,b / .02,0,.5,a", {}, "also in row 1"),
        ("km,a,b / a,0,.5 / b,.5,0", {}, "'km'.*distances"),
        (",a,b,Total / a,1,2,50 / b,3,4,50", {}, "column 4.*sums.*released='Total'"),
        ("from,to,p / a,b,.5 / a,Total,.7", {}, "row 3.*total"),
        (",from_a,from_b / to_a,.1,.2 / to_b,.3,.4", {}, "contradict"),
        (",port_1,port_2 / reef_1,.1,.2 / reef_2,.3,.4", {}, "on no row"),
        ("from,to,n / a,b,30 / a,a,30", {"released": 50}, "site 'a'.*released="),
        ("from,to,n / a,b,30 / b,a,30", {"released": {"a": 50}}, "site 'b'.*released="),
        ("from,to,n / a,b,30 / b,a,30", {"released": [50, 60]}, "released must"),
        ("1,2 / 3,4", {"released": {1: 50, 2: 60}}, "released must"),
        ("1,2 / 3,4", {"released": "n"}, "no row or column"),
        ("1,2 / 3,4", {"released": 9, "percent": True}, "not both"),
        ("1,2 / 3,4", {"average": "year"}, "leave out average="),
        ("a,b,.1 / b,a,.2", {"where": {"year": 1}}, "no headings"),
        ("year,from,to,p / 2020,a,b,.1 / 2021,b,a,.2", {}, "'year'.*where=.*average=.*by="),
        ("from,to,p,Season / a,b,.1,wet / b,a,.2,dry", {}, "'Season': 'wet', 'dry'"),
        ("Jahr,from,to,p / 2020,a,b,.1 / 2021,b,a,.2", {}, "'Jahr'"),
        ("time,id1,id2,value / 1,a,b,.1 / 2,a,b,.2", {}, "repeated.*where={'time': 1}"),
        ("year,from,to,p / 2020,a,b,.1 / ,b,a,.2", {"average": "year"}, "row 3.*missing"),
        ("year,from,to,p / 2020,a,b,.1 / 2020,a,b,.2", {"average": "year"}, "repeated"),
        ("year,from,to,p / 2020,a,b,.1", {"where": {"year": 2019}}, "2019.*has '2020'"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, "source", **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id1,id2,boundary / 1,1,.5 / 1,2,.2 / 3,2,.1", "boundary lengths"),
        (",a,b,c / a,0,.3,.5 / b,.3,0,.4 / c,.5,.4,0", "distances"),
        (".1,.2,.3 / 0,.1,.1 / .1,.3,.4", "totals"),
        (",site_2,site_1 / 1,.1,.2 / 2,.3,.4", "one order"),
        ("1,2,3 / 3,2,4 / 5,4,1 / 3,1,3", "four links"),
        ("from,to,p / Cove,Spit,.1 / Spit,COVE,.2", "'COVE' and 'Cove'"),
        ("from to p / 1 a b .5 / 2 b a .1", "row names"),
    ],
)
def test_what_may_be_something_else_is_read_with_a_warning(read, text, message):
    with pytest.warns(rl.ReserveWarning, match=message):
        assert len(read(text, "source")) > 1


def test_blanks_and_nans_at_the_edges(read):
    pivot = read(",a,b,c,d / a,.1,,, / b,.2,,, / c,,.3,, / d,,,,.4", "source", missing=0)
    assert pivot.matrix.sum(axis=0).tolist() == pytest.approx([0.3, 0.3, 0, 0.4])
    bare = read("NaN,NaN,NaN,NaN / NaN,.1,0,NaN / NaN,0,.2,NaN / NaN,0,.3,NaN", "source", missing=0)
    assert (bare.ids, bare.matrix.sum(axis=1).tolist()) == (None, [0, 0.1, 0.2, 0.3])


def test_real_links_that_resemble_those_raise_no_warning(read):
    assert len(read("id1,id2,boundary / 1,2,.2 / 2,1,.1 / 2,3,.1")) == 3
    assert len(read("id1,id2,boundary / 1,2,.2 / 2,3,.1", value="boundary")) == 3
    assert len(read("0,.3,.05 / .3,0,.1 / .05,.1,0", "source")) == 3
    assert read("from,to,p,note / 2001,2002,.2,x / 2002,2001,.1,y").ids == (2001, 2002)


def test_one_year_their_mean_or_all():
    early, late = [[0.25, 0.5, 0], [0] * 3, [0] * 3], [[0.5, 0, 0], [0] * 3, [0.25, 0, 0]]
    assert dense(rl.read_connectivity(YEARS, where={"year": 2021})).tolist() == late
    mean = rl.read_connectivity(YEARS, average="year")
    assert dense(mean).tolist() == [[0.375, 0.25, 0], [0] * 3, [0.125, 0, 0]]
    years = rl.read_connectivities(YEARS)
    assert [(links.ids, dense(links).tolist()) for links in years] == [(ABC, early), (ABC, late)]
    assert list(years.index) == [2020, 2021] and dense(years[2020]).tolist() == early
    assert "Connectivity of 3 sites" in repr(years)


@given(st.integers(0, 999))
def test_years_and_seasons_together(tmp_path_factory, seed):
    rng, path = np.random.default_rng(seed), tmp_path_factory.getbasetemp() / "seasons.csv"
    flows = rng.random((3, 2, 4, 4)) * (rng.random((3, 2, 4, 4)) < 0.5) / 5 + np.eye(4) / 9
    rows = [
        (2000 + y, ["wet", "dry"][s], i, j, flows[y, s, i, j]) for y, s, i, j in np.argwhere(flows)
    ]
    table = pd.DataFrame(rows, columns=["year", "season", "from", "to", "p"])
    table.sample(frac=1, random_state=seed).to_csv(path, index=False)
    with pytest.raises(ValueError, match=r"average=\['year', 'season'\]"):
        rl.read_connectivity(path, average="year")
    mean = rl.read_connectivity(path, average=["year", "season"])
    np.testing.assert_allclose(dense(mean), flows.mean(axis=(0, 1)), rtol=1e-14)
    some = rl.read_connectivity(path, where={"season": "Dry", "year": [2000, 2002]}, average="year")
    np.testing.assert_allclose(dense(some), flows[::2, 1].mean(axis=0), rtol=1e-14)
    each = rl.read_connectivities(path, ["year", "season"])
    assert dense(each[2001, "dry"]).tolist() == flows[1, 1].tolist()
