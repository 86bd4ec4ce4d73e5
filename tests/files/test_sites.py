import csv

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reservelib as rl
from reservelib._files._write import write_csv


def named(ids):
    return "id,habitat,reserve\n" + "".join(f"{name},2,0\n" for name in ids)


@pytest.mark.parametrize(
    ("cells", "ids"),
    [
        (["7", "3"], (7, 3)),
        (["7.0", "1e+05"], (7, 100_000)),
        (["007", "7", "NA", "1E5"], ("007", "7", "NA", "1E5")),
        (["1.0", "1.1", "1.10"], ("1.0", "1.1", "1.10")),
        (["#1", " Bahi\u0301a\u00a0Sur "], ("#1", "Bahía Sur")),
    ],
)
def test_ids(write, cells, ids):
    assert rl.read_sites(write(named(cells))).ids == ids


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["a", "b", "a"], "row 4, column 'id'.*also in row 2"),
        (["a", ""], "row 3, column 'id'.*missing"),
        (["a", "b", "Total"], "row 4.*totals"),
    ],
)
def test_bad_ids(write, cells, message):
    with pytest.raises(ValueError, match=message):
        rl.read_sites(write(named(cells)))


def test_formulas_are_saved_as_text_and_read_back(tmp_path):
    ids = ("=1+1", "+a", "-b", "@SUM(A1)", "'=c", "'d", "-5", "007", "é;=f", 'say "g"')
    frame = pd.DataFrame({"habitat": 2.5, "reserve": True, "=h": -1.0}, pd.Index(ids, name="id"))
    write_csv(frame, tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert rows[0] == ["id", "habitat", "reserve", "'=h"]
    assert [row[0] for row in rows[1:5]] == ["'=1+1", "'+a", "'-b", "'@SUM(A1)"]
    assert rows[1][3] == "-1.0"
    assert rl.read_sites(tmp_path / "out.csv").ids == ids
    assert tuple(frame.index) == ids


@pytest.fixture
def read(write):
    def run(text, name="table.csv", **options):
        return rl.read_sites(write(text.replace(" / ", "\n"), name=name), **options)

    return run


@pytest.mark.parametrize(
    "text",
    [
        '"id" "habitat" "reserve" / "4" "a" 3 TRUE / "9" "b" 2 FALSE',
        '"habitat" "reserve" / "a" 3 1 / "b" 2 0',
        '"","habitat","reserve" / "a",3,1 / "b",2,0',
        '"id","habitat","reserve" / "a",3,1, / "b",2,0,',
        "id,habitat,reserve / a,3,1 / b,2,0 / Total,5,",
        "id,habitat,reserve / Grand total,5,1 / a,3,1 / b,2,0",
        "id,habitat,reserve / a,3,Kelp Point / b,2,",
        "id,habitat,reserve / a,3,A / b,2,none",
        "id,habitat,reserve,status,lat,lon / a,3,1,surveyed,?,1 / b,2,0,3,5,1",
    ],
)
def test_sites_as_they_are_kept(read, text):
    sites = read(text)
    assert (sites.ids, sites.habitat.tolist(), sites.reserve.tolist()) == (
        ("a", "b"),
        [3, 2],
        [1, 0],
    )
    assert sites.coordinates is sites.locked_out is None


@pytest.mark.parametrize(
    ("heading", "meaning"),
    [
        *((area, "amount") for area in ("area (ha)", "Area", "reef_km2", "ReefArea(km-sq)")),
        *((area, "amount") for area in ("habitat (m²)", "habitat_ha", "hectares")),
        *((share, "share") for share in ("habitat_fraction", "Habitat share", "habitat (%)")),
        ("habitat", None),
    ],
)
def test_the_heading_says_what_habitat_means(read, heading, meaning):
    text = f"id,{heading},reserve / a,{'50' if '%' in heading else '0.5'},1"
    assert (read(text).habitat_is, read(text).habitat.tolist()) == (meaning, [0.5])
    assert read(text, habitat_is="amount").habitat_is == "amount"


@given(st.floats(1e-3, 1e6))
def test_the_unit_of_area_changes_nothing(tmp_path_factory, unit):
    path = tmp_path_factory.getbasetemp() / "areas.csv"
    path.write_text(f"id,area,reserve\nb,{unit:e},1\na,{7 * unit:e},1\n")
    links = rl.Connectivity([[0.2, 0.1], [0.4, 0.2]], "source", ["a", "b"])
    assert rl.retention(links, rl.read_sites(path)) == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,area (ha),area (km2),reserve / a,100,1,1", "habitat="),
        ("id,fish/ha,reserve / a,100,1", "habitat="),
        ("id,protected area,reserve / a,100,1", "habitat="),
        ("id,habitat share,reserve / a,20,1", "row 2.*share cannot be over 1"),
        ("id,cost,status / 1,1,0 / 2,1,4", "row 3.*Marxan"),
        (",site,habitat,reserve / 0,7,1,1 / 1,8,1,1", "id="),
        ("id,habitat,reserve / a,1,North / b,1,NA", "row 3.*no data"),
        *(
            (f"id,habitat,reserve / a,1,{one} / b,1,{other}", "column 'reserve'")
            for one, other in [(0, "O.5"), (0, "l"), (1, "North"), ("no", "yse"), ("yes", "North")]
            + [("open", "closed"), ("no-take", "general use"), (0, "?"), (0, "#REF!"), ("j", "n")]
        ),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_names(read):
    text = "id,habitat,reserve,park / a,1,1,North / b,1,0,NA / c,1,0.5,North"
    assert read(text).names is None
    assert read(text, names="park").names == ("North", "", "North")
    assert read(text.replace("NA", ""), reserve="park").names == ("North", "", "North")
    with pytest.warns(rl.ReserveWarning, match="Every row.*'blue', 'green'"):
        read("id,habitat,reserve / a,1,green / b,1,blue")


@pytest.mark.parametrize("options", [{}, {"reserve": "status"}, {"habitat": None}])
def test_marxans_planning_units(read, options):
    sites = read(
        "id,cost,status,xloc,yloc / 4,2,3,0,1 / 5,7,2,2,3 / 6,1,1,4,5", "pu.dat", **options
    )
    assert (sites.habitat.tolist(), sites.reserve.tolist()) == ([1, 1, 1], [0, 1, 0])
    assert (sites.cost.tolist(), sites.locked_out.tolist()) == ([2, 7, 1], [True, False, False])
    assert sites.coordinates["y"].tolist() == [1, 3, 5]


def test_a_status_of_zeros_and_ones_that_is_asked_for_is_a_plan(read):
    sites = read("id,habitat,cost,status / 1,1,1,1 / 2,1,1,0", reserve="status")
    assert sites.reserve.tolist() == [1, 0]
    with pytest.warns(rl.ReserveWarning, match='status 1.*reserve="status"'):
        assert not read("id,cost,status / 1,1,1 / 2,1,0").reserve.any()


def test_planning_units_need_no_status(read):
    sites = read("id,cost / 1,4 / 2,5", "pu.dat")
    assert (sites.reserve.tolist(), sites.cost.tolist()) == ([0, 0], [4, 5])


def test_an_area_does_not_pass_for_a_fraction(read):
    with pytest.warns(rl.ReserveWarning, match="reserve.*seems to be an area"):
        read("id,area (km2),reserve (km2) / a,0.8,0.4")


def test_costs_and_coordinates(read):
    text = "id,habitat,reserve,Lat (°N),Long,cost,price / a,1,1,-14.5,144,?,3"
    with pytest.warns(rl.ReserveWarning, match="column 'cost'.*no cost"):
        assert read(text).cost is None
    sites = read(text, cost="price")
    assert [sites.cost[0], *(axis[0] for axis in sites.coordinates.values())] == [3, 144, -14.5]
    example = rl.read_sites(rl.example_path("sites"))
    assert (example.habitat_is, list(example.coordinates)) == ("share", ["position"])


def test_the_reefs_planning_units(shared_data):
    sites = rl.read_sites(shared_data / "great_barrier_reef" / "pu.dat")
    assert (len(sites), sites.reserve.sum(), sites.cost.sum()) == (321, 0, 321)
    assert [axis[0] for axis in sites.coordinates.values()] == [144.764, -14.035]
