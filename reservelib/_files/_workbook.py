"""The rows of an xlsx workbook's sheets, as the text that a CSV file of them would hold."""

import posixpath
import re
import threading
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from reservelib import _limits

from ._cells import Row

_LAST_ROW = 1_048_576
_FILTERS = threading.RLock()  # warning filters are shared, so one thread at a time changes them


class Sheet:
    """One sheet, which can be read through any number of times while its workbook is open."""

    separator = None

    def __init__(self, file_name: str, sheet: Any, xml: Callable[[], bytes]) -> None:
        self.title = sheet.title
        self.name = f"{file_name}, sheet {sheet.title!r}"
        self.visible = sheet.sheet_state == "visible"
        self._sheet, self._xml = sheet, xml
        sheet.reset_dimensions()  # some programs record too small a size, which would lose rows

    def __iter__(self) -> Iterator[Row]:
        seen = 0
        with _damage_reported(self.name):
            merges = self._merges()
            above: dict[int, tuple[int, str]] = {}
            for number, row in enumerate(self._sheet.iter_rows(), 1):
                seen += len(row)
                if seen > _limits.WORKBOOK_CELLS or number > _LAST_ROW:
                    break
                cells = ["" if cell.value is None else _text(cell) for cell in row]
                # A cell merged down a column holds for every row that it covers.
                for column, last in merges.get(number, ()):
                    above[column] = last, cells[column] if column < len(cells) else ""
                above = {column: held for column, held in above.items() if held[0] >= number}
                for column, (_, text) in above.items():
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = text
                yield number, cells
            else:
                return
        raise ValueError(
            f"{self.name} spreads over more than the limit of {_limits.WORKBOOK_CELLS:,} cells or "
            f"{_LAST_ROW:,} rows. Copy the table alone to a new workbook, or save it as CSV."
        )

    def _merges(self) -> dict[int, list[tuple[int, int]]]:
        """The column and last row of each merged cell, under its first row."""
        from openpyxl.utils import range_boundaries

        # openpyxl lists merged cells only if it holds the whole sheet in memory.
        ranges = re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', self._xml())
        merges: dict[int, list[tuple[int, int]]] = {}
        for left, top, _, bottom in (range_boundaries(found.decode()) for found in ranges):
            merges.setdefault(top, []).append((left - 1, bottom))
        return merges


@contextmanager
def open_sheets(path: Path) -> Iterator[list[Sheet]]:
    import openpyxl

    with _damage_reported(path.name), zipfile.ZipFile(path) as archive:
        size = sum(part.file_size for part in archive.infolist())
    if size > _limits.WORKBOOK_BYTES:
        raise ValueError(
            f"{path.name} unpacks to {size / 1e6:,.0f} MB, and the limit for a workbook is "
            f"{_limits.WORKBOOK_BYTES / 1e6:,.0f} MB. Save the sheet as CSV, which is far faster."
        )
    with path.open("rb") as file, _FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it cannot keep
        with _damage_reported(path.name):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            archive = zipfile.ZipFile(file)
            parts = _sheet_parts(archive)
        with closing(book):
            yield [Sheet(path.name, each, parts[each.title].read_bytes) for each in book.worksheets]


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, zipfile.Path]:
    """Each sheet's XML, by its title. A workbook is a zip whose parts point to one another."""

    def targets(part: str) -> dict[str, tuple[str, str]]:
        folder, name = posixpath.split(part)
        links = ElementTree.fromstring(
            archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))
        )
        whole = (posixpath.join("/", folder, link.attrib["Target"]) for link in links)
        return {
            link.attrib["Id"]: (link.attrib["Type"], posixpath.normpath(target)[1:])
            for link, target in zip(links, whole, strict=True)
        }

    book = next(part for kind, part in targets("").values() if kind.endswith("officeDocument"))
    parts = targets(book)
    return {
        sheet.attrib["name"]: zipfile.Path(archive, parts[link][1])
        for sheet in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet")
        for key, link in sheet.attrib.items()
        if key.endswith("}id") and link in parts
    }


@contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # zip, XML and openpyxl each have many kinds of their own
        raise ValueError(
            f"{name} is damaged or is not an xlsx workbook. Save it again as xlsx or CSV."
        ) from error


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    shown_as = cell.number_format or ""
    if "%" in re.sub(r'"[^"]*"|\\.', "", shown_as):
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    if float(value).is_integer():
        return str(int(value)).zfill(len(shown_as) if set(shown_as) == {"0"} else 0)
    # A fourth decimal keeps the number 1.234 from being taken for text that might mean 1234.
    return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
