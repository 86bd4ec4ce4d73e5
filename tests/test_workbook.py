"""The workbook gives a verdict on other files when only its first cell is changed."""

import re

import matplotlib.pyplot as plt
import nbformat
import pytest

import reservelib as rl
from tools import ROOT


@pytest.fixture
def run(monkeypatch, tmp_path, capsys):
    def run(files=(), **settings):
        for name in files:
            (tmp_path / name).write_text(files[name], encoding="utf-8")
        notebook = nbformat.read(ROOT / "notebooks/workbook.ipynb", as_version=4)
        first, *rest = [
            cell.source
            for cell in notebook.cells
            if cell.cell_type == "code" and "install" not in cell.metadata.get("tags", [])
        ]
        for name, value in settings.items():
            first, changed = re.subn(f"^{name} = .*", f"{name} = {value!r}", first, flags=re.M)
            assert changed == 1
        names = {}
        with plt.rc_context():
            exec("\n".join([first, *rest]), names)
        return " ".join(capsys.readouterr().out.split()), names

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(rl.plots, "show", lambda fig, alt: (fig.canvas.draw(), plt.close(fig)))
    return run


def test_another_plan_on_a_coast_is_assessed_and_saved(run):
    said, _ = run(COLUMNS={"reserve": "reserve_b"}, SAVE_AS="out.csv")
    assert "PERSISTS" in said
    assert "2 self-sustaining" in said
    assert rl.read_coast("out.csv").reserve.sum() == 152


def test_a_coast_without_reserves_collapses(run):
    said, _ = run({"c.csv": "position,habitat,reserve\n1,1,0\n3,1,0\n5,1,0\n"}, PLACES="c.csv")
    assert "COLLAPSES" in said
    assert "CAUTION: Even unfished" in said


@pytest.mark.parametrize(("calibrate", "verdict"), [(False, "calibrate=True"), (True, "PERSISTS")])
def test_sites_with_a_matrix_and_a_search(run, calibrate, verdict):
    files = {"s.csv": "id,habitat,reserve\n$a,1,x\nb,1,\n", "m.csv": "0.02,0.01\n0,0.04\n"}
    said, names = run(
        files, PLACES="s.csv", LINKS="m.csv", ROWS="source", CALIBRATE=calibrate, SEARCH=True
    )
    assert verdict in said
    assert names["result"].growth_rate == pytest.approx((0.5 if calibrate else 0.02) / 0.35)
    assert names["better"].cost == 1


def test_saving_never_overwrites_the_input(run, tmp_path):
    text = "position,habitat,reserve\n1,1,1\n3,1,1\n5,1,0\n"
    with pytest.raises(ValueError, match="SAVE_AS"):
        run({"c.csv": text}, PLACES="c.csv", SAVE_AS="c.csv")
    assert (tmp_path / "c.csv").read_text(encoding="utf-8") == text
