"""MATLAB and NumPy files."""

import sys

import numpy as np
import pytest
from scipy import sparse
from scipy.io import loadmat, savemat

import reservelib as rl
from reservelib import _limits

FLOWS = np.array([[0.2, 0.1, 0], [0.04, 0.3, 0.16], [0.02, 0, 0.5]])
NAMES = ["Ash", "Birch", "Cedar"]


def save_7_3(path, arrays):
    """The layout of MATLAB's -v7.3: a 512-byte heading, then HDF5 with every axis reversed."""
    h5py = pytest.importorskip("h5py")
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in arrays.items():
            if sparse.issparse(value):
                group, columns = file.create_group(name), sparse.csc_array(value)
                group.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
                group["data"] = columns.data
                group["ir"], group["jc"] = np.uint64(columns.indices), np.uint64(columns.indptr)
            elif value.dtype == object:
                for text in value:
                    file[f"#refs#/{text}"] = np.uint16([[ord(letter)] for letter in text])
                    file[f"#refs#/{text}"].attrs["MATLAB_class"] = np.bytes_("char")
                cells = [[file[f"#refs#/{text}"].ref for text in value]]
                file.create_dataset(name, data=cells, dtype=h5py.ref_dtype)
            else:
                file[name] = np.atleast_2d(value).T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


SAVERS = {
    "4.mat": lambda path, matrix: savemat(path, {"C": matrix}, format="4"),
    "7.mat": lambda path, matrix: savemat(path, {"C": matrix}, do_compression=True),
    "struct.mat": lambda path, matrix: savemat(path, {"run": {"C": matrix}}),
    "73.mat": lambda path, matrix: save_7_3(path, {"C": matrix}),
    "struct73.mat": lambda path, matrix: save_7_3(path, {"run/C": matrix}),
    "c.npz": lambda path, m: (sparse.save_npz if sparse.issparse(m) else np.savez)(path, m),
}


@pytest.mark.parametrize("kind", [np.array, sparse.csc_array])
@pytest.mark.parametrize("name", SAVERS)
def test_every_format_keeps_rows_as_rows(tmp_path, name, kind):
    SAVERS[name](tmp_path / name, kind(FLOWS))
    links = rl.read_connectivity(tmp_path / name, "destination")
    assert sparse.issparse(links.matrix) == (kind is not np.array)
    assert sparse.csr_array(links.matrix).toarray().tolist() == FLOWS.tolist()
    assert (links.rows, links.ids) == ("destination", None)
    with pytest.raises(ValueError, match="rows="):
        rl.read_connectivity(tmp_path / name)


@pytest.mark.parametrize("name", ["c.mat", "73.mat", "c.npz"])
def test_several_arrays_are_listed_and_chosen(tmp_path, name):
    path, out = tmp_path / name, np.array([100, 50, 200])
    arrays = {"n": np.round(FLOWS * out[:, None]), "out": out, "pu": np.array([7.0, 3, 5])}
    if name == "c.npz":
        np.savez(path, **arrays, reefs=NAMES)
    else:
        (savemat if name == "c.mat" else save_7_3)(
            path, arrays | {"reefs": np.array(NAMES, object)}
        )
    with pytest.raises(ValueError, match=r"'n' \(3, 3\).*'out'.*variable="):
        rl.read_connectivity(path, "source")
    links = rl.read_connectivity(path, "source", variable="n", released="out", ids="reefs")
    assert (links.ids, links.matrix.tolist()) == (tuple(NAMES), FLOWS.tolist())
    assert rl.read_connectivity(path, "source", variable="n", ids="pu").ids == (7, 3, 5)
    with pytest.raises(ValueError, match="not 'C'"):
        rl.read_connectivity(path, "source", variable="C")


def test_gaps_and_percentages(tmp_path):
    np.save(tmp_path / "c.npy", np.asfortranarray(np.where(FLOWS, FLOWS * 100, np.nan)))
    with pytest.raises(ValueError, match="2 in all.*missing=0"):
        rl.read_connectivity(tmp_path / "c.npy", "source")
    links = rl.read_connectivity(tmp_path / "c.npy", "source", missing=0, percent=True)
    np.testing.assert_allclose(links.matrix, FLOWS, rtol=1e-15)


@pytest.mark.parametrize(
    ("name", "array", "message"),
    [
        ("c.npy", np.array([[0.1, None], [0, 0]]), "pickles"),
        ("c.npy", np.zeros((2, 2, 3)), "square"),
        ("c.npy", np.eye(2) * 1j, "real numbers"),
        ("distances.npy", np.eye(2), "distances.*variable="),
    ],
)
def test_refusals(tmp_path, name, array, message):
    np.save(tmp_path / name, array)
    with pytest.raises(ValueError, match=message):
        rl.read_connectivity(tmp_path / name, "source")


@pytest.mark.parametrize("name", ["7.mat", "73.mat", "c.npz"])
def test_a_file_cut_short(tmp_path, name):
    SAVERS[name](path := tmp_path / name, FLOWS)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(ValueError, match="damaged"):
        rl.read_connectivity(path, "source")


def test_a_large_array_is_refused_by_its_heading_alone(tmp_path):
    with (tmp_path / "c.npy").open("wb") as file:
        heading = {"descr": "<f8", "fortran_order": False, "shape": (_limits.LINKS,) * 2}
        np.lib.format.write_array_header_1_0(file, heading)
    with pytest.raises(ValueError, match="limit"):
        rl.read_connectivity(tmp_path / "c.npy", "source")


def test_the_extra_is_named(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ImportError, match=r"reservelib\[hdf5\]"):
        rl.read_connectivity(write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM"), "source")


def test_the_monthly_matrices(shared_data):
    paths = sorted((shared_data / "california" / "monthly").glob("*.mat"))
    assert len(paths) == 12
    for path in paths:
        with pytest.raises(ValueError, match=r"holds 'FLTCW.conmat1' \(81, 81\)"):
            rl.read_connectivity(path, "destination")
        links = rl.read_connectivity(path, "destination", variable="FLTCW.conmat1", missing=0)
        expected = np.nan_to_num(loadmat(path)["FLTCW"]["conmat1"][0, 0])
        assert links.matrix.tolist() == expected.tolist()
