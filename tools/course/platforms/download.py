"""List the files in a folder or a zip, and in the zips inside them.

Nothing is unpacked to disk, so no name in a zip can lead outside a folder.
"""

import contextlib
import io
import lzma
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import IO

from tools.course import CourseError, submission
from tools.course.files import printable
from tools.course.platforms import names
from tools.course.records.report import Cell

MAX_FILES = 20_000
MAX_UNPACKED = 4_000_000_000
MAX_INNER_FILES = 5_000
MAX_INNER_UNPACKED = 500_000_000
MAX_DEPTH = 3
MAX_RECEIPT = 100_000
CLUTTER = {".ipynb_checkpoints", "__MACOSX", "__pycache__", ".git", ".DS_Store", "Thumbs.db"}
CLUTTER |= {".venv", "desktop.ini"}
UNREADABLE = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
)
NOTEBOOK = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"(cells|nbformat|metadata)"')
Parts = tuple[str, ...]


@dataclass(frozen=True)
class Entry:
    """A file: its ``cells`` if it is a notebook, or its ``problem`` if it should have been one."""

    parts: Parts
    modified: str = ""
    cells: list[Cell] | None = None
    problem: str = ""
    text: str = ""  # of a small .txt file, which may be a receipt
    is_folder: bool = False

    @property
    def file(self) -> str:
        """Its path, from the top of the download."""
        return "/".join(self.parts)


def entries(path: Path) -> list[Entry]:
    """Everything in the folder or the zip at ``path``."""
    try:
        return _entries(path)
    except _PastLimit:
        raise CourseError(
            f"{path} holds over {MAX_FILES:,} files, or {MAX_UNPACKED // 10**6:,} MB of notebooks "
            "and zips. Grade it in parts."
        ) from None


def _entries(path: Path) -> list[Entry]:
    if path.is_dir():
        found = list(_Reader().folder(path, ()))
    elif path.is_file() and (path.suffix.lower() == ".zip" or zipfile.is_zipfile(path)):
        try:
            with zipfile.ZipFile(path) as archive:
                _require_small(archive, MAX_FILES, MAX_UNPACKED)
                found = _unwrapped(list(_Reader().archive(archive, (), 1)))
        except (CourseError, *UNREADABLE) as error:
            raise CourseError(
                f"{path} cannot be used. {str(error).rstrip('.')}. Download it again, or in parts."
            ) from error
    else:
        raise CourseError(f"{path} is not a folder or a zip. Give the one with the submissions.")
    if not found:
        raise CourseError(f"{path} is empty.")
    return found


class _PastLimit(Exception):
    """The download as a whole is too large."""


class _Reader:
    """Walks one download, within one allowance of files and of bytes."""

    def __init__(self) -> None:
        self._files, self._bytes = MAX_FILES, MAX_UNPACKED

    def folder(self, folder: Path, parts: Parts) -> Iterator[Entry]:
        for path in sorted(folder.iterdir()):
            here = (*parts, _tidy(path.name))
            if _is_clutter(here):
                continue
            try:
                if path.is_symlink() or not (path.is_file() or path.is_dir()):
                    yield Entry(here, problem="This is a link or the like, and not a file.")
                elif path.is_dir():
                    empty = Entry(here, problem="The folder is empty.", is_folder=True)
                    yield from list(self.folder(path, here)) or [empty]
                else:
                    when = datetime.fromtimestamp((status := path.stat()).st_mtime)
                    entry = Entry(here, when.isoformat(timespec="seconds"))
                    yield from self.file(entry, status.st_size, partial(_open, path), 0)
            except OSError as error:
                yield Entry(here, problem=f"It could not be read: {error.strerror}.")

    def archive(self, archive: zipfile.ZipFile, parts: Parts, depth: int) -> Iterator[Entry]:
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            name = _member_name(member)
            # A name that climbs out of the zip is only a name here, and loses its climb.
            inside = [_tidy(p) for p in name.split("/") if not re.fullmatch(r"\.{0,2}|\w:", p)]
            if inside and not name.endswith("/") and not _is_clutter(tuple(inside)):
                when = "{:04}-{:02}-{:02}T{:02}:{:02}:{:02}".format(*member.date_time)
                entry = Entry((*parts, *inside), when)
                yield from self.file(entry, member.file_size, partial(archive.open, member), depth)

    def file(
        self, entry: Entry, size: int, opener: Callable[[], IO[bytes]], depth: int
    ) -> list[Entry]:
        self._spend(1, 0)
        name = entry.parts[-1].lower()
        try:
            with opener() as file:
                if name.endswith(".zip"):
                    return self._inner(entry, file, size, depth)
                start = file.read(MAX_RECEIPT)
                # A browser may save a notebook as .json or .txt.
                if name.endswith(".ipynb") or NOTEBOOK.match(start):
                    if size > submission.MAX_BYTES:
                        raise CourseError(submission.TOO_LARGE)
                    self._spend(0, size)
                    return [replace(entry, cells=submission.parse(start + file.read(size)))]
            text = start.decode("utf-8-sig", "replace") if name.endswith(".txt") else ""
            return [replace(entry, text=printable(text))]
        except CourseError as error:
            return [replace(entry, problem=str(error))]
        except UNREADABLE:
            return [replace(entry, problem="The file is damaged, locked or cannot be opened.")]

    def _inner(self, entry: Entry, file: IO[bytes], size: int, depth: int) -> list[Entry]:
        if depth >= MAX_DEPTH:
            raise CourseError(f"Zips are opened no more than {MAX_DEPTH} deep.")
        # A zip that lies in the folder may be a whole class's; one in a zip is a student's.
        limits = (MAX_INNER_FILES, MAX_INNER_UNPACKED) if depth else (MAX_FILES, MAX_UNPACKED)
        if size > limits[1]:
            raise CourseError(f"The zip is over {limits[1] // 10**6:,} MB.")
        if depth:
            self._spend(0, size)
            file = io.BytesIO(file.read(size))
        with zipfile.ZipFile(file) as archive:
            _require_small(archive, *limits)
            found = list(self.archive(archive, entry.parts, depth + 1))
        return found or [replace(entry, problem="The zip is empty.")]

    def _spend(self, files: int, size: int) -> None:
        self._files, self._bytes = self._files - files, self._bytes - size
        if self._files < 0 or self._bytes < 0:
            raise _PastLimit


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def _require_small(archive: zipfile.ZipFile, files: int, unpacked: int) -> None:
    members = archive.infolist()
    if len(members) > files or sum(member.file_size for member in members) > unpacked:
        raise CourseError(
            f"A zip may hold {files:,} files, and unpack to {unpacked // 10**6:,} MB."
        )


def _unwrapped(found: list[Entry]) -> list[Entry]:
    """Zipping a folder of students puts them all in that folder, which is not a student."""
    while all(len(e.parts) > 1 for e in found) and len({e.parts[0] for e in found}) == 1:
        work = {entry.parts[1] for entry in found if entry.cells is not None}
        if len(work) < 2 or names.is_a_students(found[0].parts[0]):
            break
        found = [replace(entry, parts=entry.parts[1:]) for entry in found]
    return found


def _member_name(member: zipfile.ZipInfo) -> str:
    name = member.filename
    if not member.flag_bits & 0x800:  # many tools write UTF-8 without saying so
        with contextlib.suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return name.replace("\\", "/")


def _tidy(name: str) -> str:
    return unicodedata.normalize("NFC", printable(name))  # a Mac stores accents apart


def _is_clutter(parts: Parts) -> bool:
    return any(part in CLUTTER or part.startswith("._") for part in parts)
