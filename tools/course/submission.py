"""Read a submitted notebook, and tell which assignment it is and whose numbers it holds.

Nothing in a submission is trusted, and no submitted file is opened for writing.
"""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from tools.course import CourseError
from tools.course.assignment import Assignment, grade_id
from tools.course.files import printable
from tools.course.handouts import numbers, sealing
from tools.course.records.report import Cell

MAX_BYTES = 50_000_000
MAX_CELLS = 500
TOO_LARGE = f"The file is over {MAX_BYTES // 10**6} MB: clear its outputs."


def read(path: Path) -> list[Cell]:
    """The cells of the notebook at ``path``."""
    if path.stat().st_size > MAX_BYTES:
        raise CourseError(TOO_LARGE)
    return parse(path.read_bytes())


def parse(content: bytes) -> list[Cell]:
    """The notebook's cells. Its outputs and its choice of kernel are ignored."""
    try:
        cells = json.loads(content)["cells"]
        if len(cells) > MAX_CELLS:
            raise CourseError(f"The notebook has more than {MAX_CELLS} cells.")
        return [_cell(cell) for cell in cells]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise CourseError("The file is not a valid notebook.") from error


def _cell(raw: Any) -> Cell:
    # Some editors drop a cell's metadata and others its id, so the name is kept in both.
    metadata = raw.get("metadata") or {}
    name = (metadata.get("nbgrader") or {}).get("grade_id") or raw.get("id") or metadata.get("id")
    attachments = {
        printable(label): "".join(data)
        for label, bundle in (raw.get("attachments") or {}).items()
        for kind, data in bundle.items()
        if kind.startswith("image/")
    }
    source = printable("".join(raw["source"]))
    return Cell(printable(str(name or "")), source, raw["cell_type"] == "code", True, attachments)


def digest(cells: list[Cell]) -> str:
    """A fingerprint of the work, to tell whether it has changed since it was marked by hand."""
    return hashlib.sha256("".join(cell.source for cell in cells).encode()).hexdigest()


def identify(cells: list[Cell], assignments: list[Assignment]) -> Assignment:
    """The assignment that the cells come from, whatever the file is called."""
    names = {cell.name for cell in cells} - {""}
    texts = {"".join(cell.source.split()) for cell in cells} - {""}

    def likeness(assignment: Assignment) -> int:
        own = assignment.source.cells
        shared = len(names & set(map(grade_id, own)))
        same = len(texts & {"".join(cell.source.split()) for cell in own})
        return shared + same + any(assignment.title in cell.source for cell in cells)

    best = max(assignments, key=likeness)
    if not likeness(best):
        raise CourseError("The notebook is not one of the assignments.")
    return best


def stamp_of(cells: list[Cell]) -> numbers.Stamp | None:
    """The stamp that the notebook was handed out with, if it is still there."""
    return next(filter(None, (numbers.find_stamp(c.source) for c in cells if c.is_code)), None)


def holds_numbers(cells: list[Cell], assignment: Assignment) -> bool:
    """Whether one of the cells states this assignment's numbers."""
    wanted = assignment.values
    return not wanted or any(numbers.stated(cell.source, [*wanted]) == wanted for cell in cells)


def as_issued(cells: list[Cell], assignment: Assignment, student: str) -> Assignment:
    """The assignment with this student's numbers, of the edition that they were handed."""
    versions = {e: replace(assignment, student=student, edition=e) for e in assignment.editions}
    stamp = stamp_of(cells)
    if stamp and stamp.edition in versions:
        return versions[stamp.edition]
    # The first edition had no stamp, and its checks were not sealed.
    is_recent = stamp or any("@_check" in c.source or sealing.uses_tools(c.source) for c in cells)
    likely = [*versions.values()][:: -1 if is_recent or not assignment.uses_tools else 1]
    for version in likely:
        if holds_numbers(cells, version):
            return version
    if stamp:
        raise CourseError(
            f"Its numbers are from edition {stamp.edition}, which the source does not list. "
            "Put the choices that it was handed out with under earlier_choices."
        )
    return likely[0]
