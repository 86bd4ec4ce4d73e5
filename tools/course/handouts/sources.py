"""A source notebook in nbgrader's format: the roles of its cells, and what it must have."""

import ast
import copy
import re
from collections import Counter
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors
from nbgrader.utils import is_grade, is_solution

from tools.course import CourseError
from tools.course.handouts import names, numbers

TO_STUDENT_VERSION = [
    preprocessors.LockCells,
    preprocessors.ClearSolutions,
    preprocessors.ClearOutput,
    preprocessors.ClearHiddenTests,
    preprocessors.ClearMarkScheme,
    preprocessors.ComputeChecksums,
    preprocessors.CheckCellMetadata,
]


def grade_id(cell: NotebookNode) -> str:
    """nbgrader's name for the cell, such as ``a1-test-matrix``, or ""."""
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def part(cell: NotebookNode) -> str:
    """The last word of the cell's name, such as ``matrix``."""
    return grade_id(cell).rpartition("-")[2]


def tests_of(notebook: NotebookNode) -> list[NotebookNode]:
    """The autograded cells."""
    return [cell for cell in notebook.cells if is_grade(cell) and not is_solution(cell)]


def givens_of(notebook: NotebookNode) -> list[NotebookNode]:
    """The code cells before any that the student writes: the set-up and the numbers."""
    found = []
    for cell in notebook.cells:
        if cell.cell_type == "code" and (is_solution(cell) or is_grade(cell)):
            break
        if cell.cell_type == "code" and "install" not in cell.metadata.get("tags", []):
            found.append(cell)
    return found


def for_students(notebook: NotebookNode) -> NotebookNode:
    """A copy without the solutions and the hidden tests."""
    notebook = copy.deepcopy(notebook)
    for step in TO_STUDENT_VERSION:
        notebook, _ = step().preprocess(notebook, {})
    return notebook


def without_markers(source: str) -> str:
    """A solution, less the lines that say where it begins and ends."""
    return re.sub(r"(?m)^.*(BEGIN|END) SOLUTION.*\n?", "", source)


def read(path: Path) -> NotebookNode:
    """The source at ``path``, or an error that says how to mend it."""
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
        for number, cell in enumerate(notebook.cells, start=1):
            cell.setdefault("id", f"cell-{number}")
        notebook.nbformat_minor = max(notebook.nbformat_minor, 5)
        _require_marks(notebook)
        for cell in notebook.cells:
            _require_choices(cell, givens_of(notebook))
            if cell.cell_type == "code":
                ast.parse(names.plain(cell.source), grade_id(cell) or cell.id)
        for_students(notebook)
    except Exception as error:  # nbformat and nbgrader raise many kinds
        raise CourseError(f"{path} cannot be used as a source. {error}") from error
    return notebook


def _require_marks(notebook: NotebookNode) -> None:
    if not any(map(is_grade, notebook.cells)):
        raise CourseError("No cell carries marks: give it nbgrader's metadata, as in the example.")
    if any("checksum" in cell.metadata.get("nbgrader", {}) for cell in notebook.cells):
        raise CourseError("It is a student's version: keep handouts out of the sources' folder.")
    for name, count in Counter(filter(None, map(grade_id, notebook.cells))).items():
        if count > 1:
            raise CourseError(f"{count} cells have the grade_id {name}: give each its own.")


def _require_choices(cell: NotebookNode, givens: list[NotebookNode]) -> None:
    for choices in [cell.metadata.get("choices", {}), *cell.metadata.get("earlier_choices", [])]:
        if choices and not (cell in givens and grade_id(cell) and cell.metadata.nbgrader.locked):
            raise CourseError("A cell with choices must be locked, and above the student's code.")
        for name, values in choices.items():
            if not (isinstance(values, list) and values and {*map(type, values)} <= {int, float}):
                raise CourseError(f"The choices for {name} must be a list of numbers.")
            numbers.assign(cell.source, name, "0")
