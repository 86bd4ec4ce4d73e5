import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reservelib as rl
from reservelib.kernels import Laplace


def at(positions):
    return "position,habitat,reserve\n" + "".join(f"{x},1,0\n" for x in positions)


def test_positions_are_centres(write):
    coast = rl.read_coast(write(at([-3, -1, 1])), periodic=True)
    assert (coast.start, coast.cell_size, coast.periodic) == (-4, 2, True)


def test_columns_by_keyword_or_left_out(write):
    path = write("km,Rock,MPA 2\n1,0.5,1\n2,0,0")
    coast = rl.read_coast(path, position="km", habitat="rock", reserve="mpa_2")
    assert (coast.habitat.tolist(), coast.reserve.tolist()) == ([0.5, 0], [1, 0])
    coast = rl.read_coast(path, position="km", habitat=None, reserve=None)
    assert (coast.habitat.tolist(), coast.reserve.tolist()) == ([1, 1], [0, 0])


@given(st.floats(0.3, 50), st.floats(-100, 100), st.integers(5, 60), st.sampled_from([".2f", "g"]))
def test_rounding_passes_but_a_missing_row_does_not(tmp_path_factory, size, start, n, form):
    path = tmp_path_factory.getbasetemp() / "rounded.csv"
    positions = [format(start + size * i, form) for i in range(n)]
    path.write_text(at(positions))
    assert rl.read_coast(path).cell_size == pytest.approx(size, abs=0.0101 / (n - 1))
    del positions[n // 2]
    path.write_text(at(positions))
    with pytest.raises(ValueError, match=f"row {n // 2 + 2}, column 'position'.*evenly"):
        rl.read_coast(path)


def test_thirds(write):
    assert rl.read_coast(write(at([0.33, 0.67, 1.0, 1.33]))).cell_size == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        ([1, 2, 4], "row 4.*evenly"),
        ([1, 3, 5, 8, 9], "row 5.*evenly"),
        ([0.5, 1.5, 2.6, 3.5], "row 4.*evenly"),
        ([0, 100, 200, 300, 401, 502, 603], "row 6.*evenly"),
        ([1, 2, 3, 2], r"row 5.*\(row 3\).*repeated"),
        ([1], "at least two"),
    ],
)
def test_uneven_positions(write, positions, message):
    with pytest.raises(ValueError, match=message):
        rl.read_coast(write(at(positions)))


def test_the_halcyon_plans_cost_the_same_but_only_one_keeps_the_rockfish():
    plans = rl.example_coast(), rl.example_coast(reserve="reserve_b")
    assert [plan.reserve.sum() * plan.cell_size for plan in plans] == [76, 76]
    assert [np.sum(np.diff(plan.reserve) > 0) for plan in plans] == [5, 2]
    assert rl.retention(Laplace(10), plans[0]) < 2 / 3 < rl.retention(Laplace(10), plans[1])


def test_example_path_lists_the_choices():
    assert rl.example_path("sites") == rl.example_path("sites.csv")
    with pytest.raises(ValueError, match="'coast.csv', 'connectivity.csv', 'sites.csv'"):
        rl.example_path("reefs.csv")


@pytest.mark.parametrize(
    ("distance", "expected"), [(1, 0.96908965), (5, 0.73026607), (15, 0.50070522), (25, 0.42025785)]
)
def test_the_north_coast(shared_data, distance, expected):
    coast = rl.read_coast(shared_data / "california" / "north_coast.csv")
    assert rl.retention(Laplace(distance), coast) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("position", None),
        ("Position (m)", "m"),
        ("position_m", "m"),
        ("position_km", "km"),
        ("position [miles]", "mi"),
    ],
)
def test_the_heading_gives_the_unit(write, heading, unit):
    coast = rl.read_coast(write(at([50, 150]).replace("position", heading)))
    assert (coast.unit, coast.cell_size) == (unit, 100)


@pytest.mark.parametrize("heading", ["latitude", "position (°N)", "Lon"])
def test_degrees_do_not_pass_for_distances(write, heading):
    with pytest.warns(rl.ReserveWarning, match="degrees.*111 km"):
        rl.read_coast(write(at([38.1, 38.2]).replace("position", heading)), position=heading)


def test_names_follow_their_cells_and_totals_are_left_out(write):
    text = "position,habitat,reserve\n3,1,Kelp\n1,1,Kelp\n2,1,\n4,0,Sand\nTotal,3,"
    coast = rl.read_coast(write(text))
    assert (coast.names, coast.reserve.tolist()) == (("Kelp", "", "Kelp", "Sand"), [1, 0, 1, 1])


def test_as_r_writes_it(write):
    coast = rl.read_coast(write('"position" "habitat" "reserve"\n"1" 5 0.5 0\n"2" 15 1 1\n'))
    assert (coast.positions.tolist(), coast.habitat.tolist()) == ([5, 15], [0.5, 1])
