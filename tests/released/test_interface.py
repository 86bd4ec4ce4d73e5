"""What was released keeps working: later releases may only add to it."""

import json
import math
from pathlib import Path

import pandas as pd
import pytest

import reservelib as rl
from tests.released import interface

HERE = Path(__file__).parent
RECORD = json.loads((HERE / "version_1.json").read_text(encoding="utf-8"))
PUBLIC = dict(interface.public())


def losses(old, new, where="result"):
    """Each way in which `new` fails to hold all of `old`."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            if name not in new:
                yield f"{where}.{name} is gone"
            else:  # new columns go at the end
                now = new[name][: len(value)] if name == "columns" else new[name]
                yield from losses(value, now, f"{where}.{name}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for place, pair in enumerate(zip(old, new, strict=True)):
            yield from losses(*pair, f"{where}[{place}]")
    elif type(old) is not type(new) or not (
        math.isclose(old, new, rel_tol=1e-7, abs_tol=1e-10) if type(old) is float else old == new
    ):
        yield f"{where} was {old!r:.60} and is {new!r:.60}"


@pytest.mark.parametrize("name", RECORD["signatures"])
def test_arguments_keep_their_places_and_defaults(name):
    old, new = RECORD["signatures"][name], interface.signature(PUBLIC[name])
    # An argument that was required may gain a default.
    new = [
        argument.split("=")[0] if argument.split("=")[0] in old else argument for argument in new
    ]
    in_order = [argument for argument in old if not argument.startswith("*")]
    assert new[: len(in_order)] == in_order
    assert set(old) <= set(new)
    assert all("=" in argument for argument in set(new) - set(old))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", RECORD["samples"])
def test_results_keep_their_attributes_columns_and_values(name):
    assert list(losses(RECORD["samples"][name], interface.plain(interface.SAMPLES[name]()))) == []


@pytest.mark.parametrize(
    "new", [{}, {"a": [1.0]}, {"a": [1.001, "x"]}, {"a": [1, "x"]}, {"a": [1.0, "y"]}]
)
def test_a_loss_is_noticed(new):
    assert list(losses({"a": [1.0, "x"]}, new))


def test_a_saved_table_of_sites_opens_and_is_what_we_save_now(tmp_path):
    sites = rl.read_sites(HERE / "version_1_sites.csv")
    assert sites.ids == interface.SITES.ids and list(sites.reserve) == [1, 1, 0.5, 1]
    rl.dispersal_per_recruit(interface.LINKS, sites, 0.1).to_csv(tmp_path / "now.csv")
    old, new = pd.read_csv(HERE / "version_1_sites.csv"), pd.read_csv(tmp_path / "now.csv")
    pd.testing.assert_frame_equal(new.iloc[:, : old.shape[1]], old, rtol=1e-8)


def test_a_saved_table_of_a_coast_opens_and_is_what_we_save_now(tmp_path):
    coast = rl.read_coast(HERE / "version_1_coast.csv")
    assert list(losses(interface.plain(interface.COAST), interface.plain(coast))) == []
    rl.dispersal_per_recruit(interface.DRIFT, coast, 0.1).to_csv(tmp_path / "now.csv")
    old, new = pd.read_csv(HERE / "version_1_coast.csv"), pd.read_csv(tmp_path / "now.csv")
    pd.testing.assert_frame_equal(new.iloc[:, : old.shape[1]], old, rtol=1e-8)
