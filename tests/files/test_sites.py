import csv

import pandas as pd
import pytest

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
        (["a", "Total"], "row 3.*totals"),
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
