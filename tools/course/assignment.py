"""An assignment: its source in nbgrader's format, given one course's numbers."""

import copy
import hashlib
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors
from nbgrader.utils import is_grade, is_solution

from tools import ROOT
from tools.course import CourseError

SOURCES = ROOT / "notebooks/assignments"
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


@dataclass(frozen=True)
class Assignment:
    """An assignment's name, and its notebook with the solutions and hidden tests in place."""

    name: str
    master: NotebookNode

    @cached_property
    def student_version(self) -> NotebookNode:
        """The notebook as it is handed out."""
        notebook = copy.deepcopy(self.master)
        for step in TO_STUDENT_VERSION:
            notebook, _ = step().preprocess(notebook, {})
        return notebook

    @property
    def title(self) -> str:
        """The notebook's first line, without its #."""
        return self.master.cells[0].source.partition("\n")[0].removeprefix("# ")

    @property
    def tests(self) -> list[NotebookNode]:
        """The autograded cells, with their hidden tests."""
        return [cell for cell in self.master.cells if is_grade(cell) and not is_solution(cell)]

    @property
    def hand_marked(self) -> dict[str, float]:
        """The marks on offer for each written part."""
        cells = [cell for cell in self.master.cells if is_grade(cell) and is_solution(cell)]
        return {part(cell): cell.metadata.nbgrader.points for cell in cells}

    @property
    def givens(self) -> str:
        """The code that sets out the imports, the checking tools and the numbers."""
        cells = [cell for cell in self.master.cells if part(cell) in ("setup", "numbers")]
        return "\n".join(cell.source for cell in cells)


def load(seed: str | None = None, folder: Path = SOURCES) -> list[Assignment]:
    """Every assignment in ``folder``. With no seed, they keep the numbers in their sources."""
    assignments = []
    for path in sorted(folder.glob("*.ipynb")):
        master = nbformat.read(path, as_version=4)
        for cell in master.cells:
            for name, choices in cell.metadata.pop("choices", {}).items():
                if seed is not None:
                    value = _choose(choices, f"{seed}/{path.stem}/{name}")
                    cell.source = _assign(cell.source, name, value)
        assignments.append(Assignment(path.stem, master))
    return assignments


def release(assignments: list[Assignment], folder: Path) -> None:
    """Write the students' versions into ``folder``."""
    if folder.resolve() == SOURCES:
        raise CourseError(f"{folder} holds the sources: choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for assignment in assignments:
        nbformat.write(assignment.student_version, folder / f"{assignment.name}.ipynb")


def _choose(choices: list[float], key: str) -> float:
    # A hash, because a random generator's stream may change between handing out and grading.
    digest = hashlib.sha256(key.encode(errors="backslashreplace")).digest()
    return choices[int.from_bytes(digest) % len(choices)]


def _assign(source: str, name: str, value: float) -> str:
    source, count = re.subn(rf"^{name} = \S+", f"{name} = {value!r}", source, flags=re.MULTILINE)
    if count != 1:
        raise CourseError(f"{name} has choices, so its cell needs one line `{name} = number`.")
    return source
