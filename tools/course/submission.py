"""Find the submitted files, and put back whatever a student was not meant to change.

Nothing in a submission is trusted, and no submitted file is opened for writing.
"""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nbgrader.utils import is_grade, is_solution

from tools.course import CourseError
from tools.course.assignment import Assignment, grade_id, part

MAX_BYTES = 50_000_000
MAX_CELLS = 500
CLUTTER = {".ipynb_checkpoints", "__MACOSX", "__pycache__", ".git", ".DS_Store", "Thumbs.db"}
OTHER_NUMBERS = "The numbers were not this course's; it was graded on the course's."


@dataclass(frozen=True)
class Cell:
    """A cell to run or show. ``name`` is its grade_id, if it is one of the assignment's."""

    name: str
    source: str
    is_code: bool
    is_students: bool = True


def find(folder: Path) -> list[Path]:
    """Every file under ``folder``, and every link or folder that cannot be looked into."""
    found = []
    for path in sorted(folder.iterdir()):
        if path.name in CLUTTER or path.name.startswith("._"):
            continue
        try:
            found += find(path) or [path] if path.is_dir() and not path.is_symlink() else [path]
        except OSError:
            found.append(path)
    return found


def printable(text: str | Path) -> str:
    """The text, with anything that UTF-8 cannot hold spelt out."""
    return os.fspath(text).encode(errors="backslashreplace").decode().replace("\0", r"\0")


def read(path: Path) -> list[Cell]:
    """The notebook's cells. Its outputs and its choice of kernel are ignored."""
    try:
        if path.is_symlink() or not path.is_file():
            raise CourseError("This is a link, an empty folder or the like, and not a file.")
        if path.stat().st_size > MAX_BYTES:
            raise CourseError(f"The file is over {MAX_BYTES // 10**6} MB: clear its outputs.")
        cells = json.loads(path.read_bytes())["cells"]
        if len(cells) > MAX_CELLS:
            raise CourseError(f"The notebook has more than {MAX_CELLS} cells.")
        return [_cell(cell) for cell in cells]
    except OSError as error:
        raise CourseError(f"The file could not be read: {error.strerror}.") from error
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise CourseError("The file is not a valid notebook.") from error


def _cell(raw: Any) -> Cell:
    # Some editors drop a cell's metadata and others its id, so the name is kept in both.
    name = raw.get("metadata", {}).get("nbgrader", {}).get("grade_id") or raw.get("id", "")
    return Cell(str(name), printable("".join(raw["source"])), raw["cell_type"] == "code")


def identify(cells: list[Cell], assignments: list[Assignment]) -> Assignment:
    """The assignment that the cells come from, whatever the file is called."""
    names = {cell.name for cell in cells}

    def likeness(assignment: Assignment) -> int:
        shared = names & {grade_id(cell) for cell in assignment.master.cells} - {""}
        return len(shared) + any(assignment.title in cell.source for cell in cells)

    best = max(assignments, key=likeness)
    if not likeness(best):
        raise CourseError("The notebook is not one of the assignments.")
    return best


def restore(cells: list[Cell], assignment: Assignment) -> tuple[list[Cell], list[str]]:
    """The student's cells in their order, with each locked cell as handed out; and notes."""
    handed_out = {grade_id(c): c for c in assignment.student_version.cells if grade_id(c)}
    locked = {
        name: Cell(name, cell.source, cell.cell_type == "code", is_students=False)
        for name, cell in handed_out.items()
        if not is_solution(cell)
    }
    # An instructor may grade a source, with its hidden tests, to see the model answers.
    sources = {grade_id(cell): cell.source for cell in assignment.master.cells}
    restored: list[Cell] = []
    notes = []
    for cell in cells:
        repeated = cell.name in handed_out and any(c.name == cell.name for c in restored)
        if repeated:
            notes.append(f"Cell {cell.name} appears more than once.")
        if cell.name not in locked:
            restored.append(cell)
            continue
        original = handed_out[cell.name]
        if cell.source.split() not in (original.source.split(), sources[cell.name].split()):
            if part(original) == "numbers":
                notes.append(OTHER_NUMBERS)
            elif not repeated:
                notes.append(f"Cell {cell.name} was edited, and has been restored.")
            # Students add imports to a locked cell, or copy one to get a cell to write in.
            if repeated or not is_grade(original):
                restored.append(Cell("", cell.source, cell.is_code))
                repeated = repeated and part(original) != "numbers"
        if not repeated:
            restored.append(locked[cell.name])

    place, missing = 0, []
    for name in handed_out:
        names = [cell.name for cell in restored]
        if name in names:
            place = names.index(name) + 1
            continue
        missing.append(name)
        if name in locked:
            restored.insert(place, locked[name])
            place += 1
    if missing:
        notes.append(f"Missing cells (the locked ones have been restored): {', '.join(missing)}.")
    return restored, list(dict.fromkeys(notes))
