"""The arrays in MATLAB and NumPy files. Pickles are never loaded, since they can run code."""

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from reservelib import _limits
from reservelib._checks import describe

from ._values import other_measure

# Under each name: the shape, the number of values stored, and a function that loads them.
Listing = dict[str, tuple[tuple[int, ...], int, Callable[[], Any]]]
Lister = Callable[[Path, ExitStack], Listing]


def find_lister(file: Path) -> Lister | None:
    """The function that lists this file's arrays, if it is a file of arrays."""
    with file.open("rb") as stream:
        start = stream.read(128)
    if start.startswith(b"MATLAB") and start[126:] in (b"IM", b"MI"):
        return _hdf5 if start.startswith(b"MATLAB 7.3") else _matlab
    if file.suffix.lower() == ".mat" and 0 in start[:4]:  # version 4 has no signature
        return _matlab
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(file) as archive:
        if all(name.endswith(".npy") for name in archive.namelist()):
            return _npz
    return _npy if start.startswith(b"\x93NUMPY") else None


def read_arrays(file: Path, lister: Lister, **wanted: str | None) -> dict[str, Any]:
    """The array that each keyword names. `variable` is the matrix, and may be the only array."""
    with ExitStack() as stack, _damage_reported(file):
        _check_size(file, file.stat().st_size, _limits.FILE_BYTES, "bytes")
        listing, found = lister(file, stack), {}
        if wanted["variable"] is None and len(listing) == 1:
            wanted["variable"] = only = next(iter(listing))
            if what := other_measure(only):
                raise _Refusal(
                    f"{file.name} holds {only!r}, which seems to be {what}, not larval "
                    f"transport. If it is transport, ask for it with variable={only!r}."
                )
        for keyword, name in wanted.items():
            if name in listing:
                _check_size(file, listing[name][1], _limits.LINKS, "values in one array")
                found[keyword] = listing[name][2]()
            elif name is not None or keyword == "variable":
                shapes = sorted(listing.items(), key=lambda item: -item[1][1] * len(item[1][0]))[
                    :40
                ]
                raise _Refusal(
                    f"{file.name} holds "
                    + (", ".join(f"{each!r} {shape}" for each, (shape, *_) in shapes) or "no array")
                    + (f", and not {describe(name)}" if name else "")
                    + f'. Say which to read with {keyword}="...". If one names the sites, '
                    'give its name as ids="...".'
                )
    return found


class _Refusal(ValueError):
    """Our own message, as against a library's complaint about a damaged file."""


@contextmanager
def _damage_reported(file: Path) -> Iterator[None]:
    try:
        yield
    except _Refusal as refusal:
        raise ValueError(*refusal.args) from None
    except ImportError:
        raise
    except Exception as error:  # NumPy, SciPy, zip and HDF5 each have many kinds of their own
        raise ValueError(
            f"{file.name} is damaged, or holds objects (such as pickles or MATLAB tables) that "
            "are not read. Save the matrix again as a plain array of numbers, or as CSV."
        ) from error


def _check_size(file: Path, size: int, most: int, what: str) -> None:
    if size > most:
        raise _Refusal(
            f"{file.name} has {size:,} {what}, and the limit is {most:,}. "
            "Save the matrix alone, as a sparse matrix."
        )


def _numpy_entry(opened: Callable[[], Any], stack: ExitStack) -> Any:
    form, stream = np.lib.format, stack.enter_context(opened())
    old = form.read_magic(stream) == (1, 0)
    shape = (form.read_array_header_1_0 if old else form.read_array_header_2_0)(stream)[0]
    load = partial(form.read_array, allow_pickle=False)
    return shape, math.prod(shape), lambda: load(stack.enter_context(opened()))


def _npy(file: Path, stack: ExitStack) -> Listing:
    return {file.stem: _numpy_entry(partial(file.open, "rb"), stack)}


def _npz(file: Path, stack: ExitStack) -> Listing:
    archive = stack.enter_context(zipfile.ZipFile(file))
    size = sum(part.file_size for part in archive.infolist())
    _check_size(file, size, _limits.FILE_BYTES, "bytes when unpacked")
    names = archive.namelist()
    listing = {name[:-4]: _numpy_entry(partial(archive.open, name), stack) for name in names}
    if {"format", "shape", "data"} <= set(listing):  # as scipy.sparse.save_npz writes it
        shape = tuple(listing["shape"][2]().tolist())
        return {file.stem: (shape, listing["data"][1], lambda: _sound(sparse.load_npz(file)))}
    return listing


def _sound(matrix: Any) -> Any:
    """SciPy trusts a sparse matrix's indices, so a damaged one must be caught before any use."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def _matlab(file: Path, stack: ExitStack) -> Listing:
    from scipy.io import loadmat, whosmat

    def load(name: str) -> Any:
        return _sound(loadmat(str(file), variable_names=[name], simplify_cells=True)[name])

    def fields(name: str, value: Any) -> Iterator[tuple[str, Any]]:
        if isinstance(value, dict):
            for field, part in value.items():
                yield from fields(f"{name}.{field}", part)
        else:
            size = getattr(value, "size", 1)
            yield name, (getattr(value, "shape", ()), size, partial(_sound, value))

    listing: Listing = {}
    for name, shape, kind in whosmat(str(file)):
        if kind == "struct":
            listing.update(fields(name, load(name)))
        elif not name.startswith("__"):
            size = max(shape) if kind in ("sparse", "logical") else math.prod(shape)
            listing[name] = shape, size, partial(load, name)
    return listing


def import_h5py(name: str) -> Any:
    """h5py, or an error that says how to get it in order to read the file called `name`."""
    try:
        import h5py
    except ImportError as error:
        raise ImportError(
            f"{name} is a MATLAB 7.3 (HDF5) file, which needs the hdf5 extra, reservelib[hdf5]. "
            "Add it with: pip install h5py"
        ) from error
    return h5py


def _hdf5(file: Path, stack: ExitStack) -> Listing:
    h5py = import_h5py(file.name)
    root = stack.enter_context(h5py.File(file, "r"))
    listing: Listing = {}

    def load(item: Any) -> Any:
        if "MATLAB_sparse" in item.attrs:
            parts: Any = [item[part][()] if part in item else [] for part in ("data", "ir", "jc")]
            shape = int(item.attrs["MATLAB_sparse"]), len(parts[2]) - 1
            return _sound(sparse.csc_array(tuple(parts), shape=shape))
        values = item[()].T  # MATLAB stores columns where HDF5 expects rows
        if item.attrs.get("MATLAB_class") in (b"char", "char"):
            return np.array(["".join(map(chr, row)) for row in values])
        return np.array([load(root[at]) for at in values.flat]) if values.dtype == "O" else values

    def note(path: str, item: Any) -> None:
        name = path.replace("/", ".")
        if path[0] == "#" or "MATLAB_object_decode" in item.attrs:
            return
        if "MATLAB_sparse" in item.attrs:
            shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
            listing[name] = shape, max(part.size for part in item.values()), partial(load, item)
        elif isinstance(item, h5py.Dataset) and "MATLAB_sparse" not in item.parent.attrs:
            listing[name] = item.shape[::-1], item.size, partial(load, item)

    root.visititems(note)
    return listing
