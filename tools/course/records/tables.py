"""Tables as text: read exactly as typed, however a spreadsheet saved them, and written inert."""

import codecs
import csv
import io
import math
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path

from reservelib._files._write import protect, unprotect
from tools.course import CourseError, files

MAX_BYTES = 50_000_000
MAX_ROWS = 50_000
ROWS_ABOVE_HEADER = 20
_END = "\x03"  # put on a line after the last: if it is found in a cell, a quote was left open
_PLAIN = re.compile(r"-[\d.,]*")  # a grade below zero, or the dash by which Moodle means none
Line = list[str]


def heading(text: str) -> str:
    """A column's name, less the differences of case and spacing that typing brings."""
    return " ".join(text.replace("_", " ").casefold().split())


def number(text: str) -> float:
    """The finite number in a cell, with a decimal point or comma, or NaN."""
    text = unicodedata.normalize("NFKC", text).strip()
    found = re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d\d?)?", text)
    return float(text.replace(",", ".")) if found else math.nan


def read(path: Path, is_header: Callable[[Line], bool], needs: str) -> tuple[Line, list[Line]]:
    """The first row that ``is_header`` accepts, and the rows below it, all of one length."""
    if not path.is_file():
        raise CourseError(f"{path} is not a file.")
    if path.stat().st_size > MAX_BYTES:
        raise CourseError(f"{path} is over {MAX_BYTES // 10**6} MB. Is it the right file?")
    best: tuple[int, Iterator[Line], Line] | None = None
    try:
        for rows in _readings(path):
            for line in islice(rows, ROWS_ABOVE_HEADER):
                if is_header(header := [unprotect(cell.strip()) for cell in line]):
                    if best is None or len(header) > best[0]:
                        best = len(header), rows, header
                    break
        if best is None:
            raise CourseError(f"{path} needs {needs}. Mend it, or move it.")
        return _below(path, best[2], best[1])
    except csv.Error as error:
        raise CourseError(
            f'{path} cannot be read ({error}). Look for a quotation mark (") that is not closed.'
        ) from error


def as_csv(lines: Iterable[Iterable[str | float]], encoding: str = "utf-8-sig") -> bytes:
    """The rows, with any text that a spreadsheet would run made plain."""
    text = io.StringIO()
    safe = ([c if _PLAIN.fullmatch(str(c)) else protect(c) for c in line] for line in lines)
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(safe)
    return files.printable(text.getvalue()).encode(encoding)


def _below(path: Path, header: Line, rows: Iterator[Line]) -> tuple[Line, list[Line]]:
    lines = [line for line in islice(rows, MAX_ROWS + 1) if "".join(line).strip()]
    if next(rows, None) is not None:
        raise CourseError(f"{path} has over {MAX_ROWS:,} rows. Is it the right file?")
    if lines and lines[-1] == [_END]:
        lines.pop()
    elif lines and lines[-1][-1].endswith(_END):
        raise csv.Error(f"row {len(lines)} below the headings runs on to the end")
    named = [place for place, name in enumerate(header) if name]
    for count, line in enumerate(lines, start=1):
        for place in set(range(len(line))).difference(named):
            if line[place].strip():
                raise CourseError(
                    f"{path} has {line[place][:40]!r} in a column with no name, {count} rows below "
                    "the headings. Name the column, or put quotes round a cell that holds a comma."
                )
    padded = (line + [""] * len(header) for line in lines)
    cells = [[unprotect(line[place]) for place in named] for line in padded]
    header = [header[place] for place in named]
    return header, [line for line in cells if [cell.strip() for cell in line] != header]


def _readings(path: Path) -> list[Iterator[Line]]:
    """The file's rows, under each separator that it might have."""
    content = path.read_bytes()
    if content.startswith(b"PK\x03\x04"):
        return [iter(_sheet(path, content))]
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise CourseError(f'{path} is an old Excel workbook. Save it as "CSV UTF-8".')
    text = _decoded(content).rstrip("\x1a")
    return [
        csv.reader(
            io.StringIO(f"{text}\n{_END}", newline=""), delimiter=mark, skipinitialspace=True
        )
        for mark in ",;\t|"
    ]


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    if content[:400].count(0) > len(content[:400]) / 4:  # UTF-16 without its mark
        return content.decode("utf-16-le" if content[0] else "utf-16-be", errors="replace")
    try:
        return content.decode().lstrip("\ufeff")
    except UnicodeDecodeError:
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _sheet(path: Path, content: bytes) -> list[Line]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise CourseError(f'{path} is too large a workbook. Save it as "CSV UTF-8".')
        sheet = openpyxl.load_workbook(io.BytesIO(content), data_only=True).worksheets[0]
    except (zipfile.BadZipFile, LookupError, ValueError, OSError, SyntaxError) as error:
        raise CourseError(f'{path} is not a table. Save it as "CSV UTF-8".') from error
    rows = islice(sheet.iter_rows(values_only=True), MAX_ROWS + ROWS_ABOVE_HEADER + 2)
    return [["" if cell is None else str(cell) for cell in row] for row in rows]


def is_spoilt(saved: str, written: str) -> bool:
    """Whether a text has changed only where Windows-1252 had no room for a letter."""
    if saved == written or written.isascii():
        return False

    def stands_for(got: str, letter: str) -> bool:
        if letter.encode("cp1252", "ignore"):
            return got == letter
        is_latin = unicodedata.name(letter, "").startswith("LATIN")
        return got == "?" or (is_latin and got.isascii())  # Excel writes L for Ł

    doubled = re.sub("[\U00010000-\U0010ffff]", "??", written)
    return saved == written.encode().decode("cp1252", "replace") or any(
        len(saved) == len(text) and all(map(stands_for, saved, text)) for text in (written, doubled)
    )
