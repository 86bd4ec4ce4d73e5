import gzip
import os

import openpyxl
import pandas as pd
import pytest

import reservelib as rl
from reservelib._files._write import write_csv

IDS = ("=1+1", "'=c", "007", "é\tf", "a,b")
FRAME = pd.DataFrame({"id": IDS, "habitat": [0.125, 1, 2.5, 1e-9, 1234], "reserve": True})


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("out.csv", '\ufeff"id","habitat"'.encode()),
        ("out.TSV", '\ufeff"id"\t"habitat"'.encode()),
        ("out.xlsx", b"PK"),
        ("out.csv.gz", b"\x1f\x8b"),
        ("out", '\ufeff"id","habitat"'.encode()),
        ("fnepr_0.2", '\ufeff"id","habitat"'.encode()),
    ],
)
def test_the_name_gives_the_format_and_it_reads_back(tmp_path, name, start):
    write_csv(FRAME, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    sites = rl.read_sites(tmp_path / name)
    assert (sites.ids, sites.habitat.tolist()) == (IDS, FRAME["habitat"].tolist())
    assert os.listdir(tmp_path) == [name]


def test_a_packed_file_holds_the_same_text(tmp_path):
    for name in ("a.csv", "a.csv.gz"):
        write_csv(FRAME, tmp_path / name)
    assert (
        gzip.decompress((tmp_path / "a.csv.gz").read_bytes()) == (tmp_path / "a.csv").read_bytes()
    )


def test_a_workbook_holds_no_formula_and_every_digit_of_an_id(tmp_path):
    ids = (10**17 + 1, 7)
    frame = pd.DataFrame({"id": ids, "habitat": 1, "reserve": 0, "=h": "=A1"})
    write_csv(frame, tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert {cell.data_type for row in sheet for cell in row} == {"s", "n"}
    assert rl.read_sites(tmp_path / "a.xlsx").ids == ids


@pytest.mark.parametrize("name", ["a.xls", "a.parquet", "a.json", "a.csv.zip", "a.xlsx.gz"])
def test_other_formats_are_refused(tmp_path, name):
    with pytest.raises(ValueError, match="not written.*xlsx"):
        write_csv(FRAME, tmp_path / name)
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz", "a.xlsx"])
def test_a_write_that_fails_leaves_the_old_file(tmp_path, name):
    (tmp_path / name).write_text("old")
    with pytest.raises(ValueError):
        write_csv(pd.DataFrame({"id": ["a"] * 9000 + ["\ud800\x01"]}), tmp_path / name)
    assert (os.listdir(tmp_path), (tmp_path / name).read_text()) == ([name], "old")


@pytest.mark.skipif(os.name == "nt", reason="Windows has other links and permissions")
def test_a_link_and_permissions_survive(tmp_path):
    (tmp_path / "real.csv").touch(0o600)
    (tmp_path / "link.csv").symlink_to("real.csv")
    write_csv(FRAME, tmp_path / "link.csv")
    assert rl.read_sites(tmp_path / "real.csv").ids == IDS
    assert (tmp_path / "real.csv").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_a_result_keeps_its_names_and_the_meaning_of_its_habitat(tmp_path, name):
    names = ("=North", "", "=North")
    sites = rl.Sites([30, 5, 2], [1, 0, 1], list("abc"), habitat_is="amount", names=names)
    links = rl.Connectivity([[0.4, 0.1, 0], [0, 0.3, 0.1], [0, 0, 0.5]], "source", list("abc"))
    rl.dispersal_per_recruit(links, sites, 0.2).to_csv(tmp_path / name)
    back = rl.read_sites(tmp_path / name)
    assert (back.names, back.habitat_is, back.habitat.tolist()) == (names, "amount", [30, 5, 2])
