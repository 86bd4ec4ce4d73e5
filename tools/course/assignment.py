"""An assignment: its source in nbgrader's format, given one course's or one student's numbers."""

import copy
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader.utils import is_grade, is_solution, is_task

from tools import ROOT
from tools.course import CourseError, files
from tools.course.handouts import names, numbers, sealing, sources
from tools.course.handouts.sources import for_students, givens_of, grade_id, part, tests_of

SOURCES = ROOT / "notebooks/assignments"


@dataclass(frozen=True)
class Assignment:
    """A source, with the numbers that a seed picks for the class, or for one student.

    With no seed it keeps the source's own numbers, and with no edition it takes the latest.
    """

    name: str
    source: NotebookNode = field(repr=False)
    seed: str | None = None
    student: str = ""
    edition: str = ""

    @cached_property
    def editions(self) -> dict[str, numbers.Choices]:
        """Each set of choices that has been handed out, ending with the present one."""
        return numbers.editions(self.source)

    @property
    def stamp(self) -> numbers.Stamp:
        """What a handout says of its numbers."""
        return numbers.Stamp(self.edition or [*self.editions][-1], self.student)

    @cached_property
    def values(self) -> dict[str, str]:
        """The numbers that a seed can change, as they are written in the notebook."""
        choices = self.editions[self.stamp.edition]
        if self.seed is None:
            return numbers.stated("\n".join(c.source for c in self.source.cells), [*choices])
        key = "/".join([self.seed, *filter(None, [self.student]), self.name])
        return {name: repr(numbers.choose(c, f"{key}/{name}")) for name, c in choices.items()}

    @cached_property
    def master(self) -> NotebookNode:
        """The notebook with its numbers, its solutions and its hidden tests in place."""
        notebook = copy.deepcopy(self.source)
        for cell in notebook.cells:
            cell.metadata.pop("earlier_text", None)
            lists = [cell.metadata.pop("choices", {}), *cell.metadata.pop("earlier_choices", [])]
            for name in self.values.keys() & {name for choices in lists for name in choices}:
                cell.source = numbers.assign(cell.source, name, self.values[name])
        return notebook

    @cached_property
    def standalone(self) -> NotebookNode:
        """The master, stamped, and needing nothing from this repository but the library."""
        notebook = copy.deepcopy(self.master)
        if self.uses_tools:
            sealing.seal(givens_of(notebook), tests_of(notebook))
        for cell in givens_of(notebook) if self.values else []:
            cell.source += f"\n{self.stamp}"
        return notebook

    @cached_property
    def student_version(self) -> NotebookNode:
        """The notebook as it is handed out."""
        return for_students(self.standalone)

    @cached_property
    def visible(self) -> dict[str, str]:
        """The part of each test that the student has seen, by the cell's name."""
        return {grade_id(cell): cell.source for cell in tests_of(for_students(self.master))}

    @property
    def uses_tools(self) -> bool:
        """Whether the source imports the checking tools."""
        return any(sealing.uses_tools(cell.source) for cell in givens_of(self.source))

    @property
    def title(self) -> str:
        """The notebook's heading, or failing that its name."""
        first = self.source.cells[0]
        heading = first.cell_type == "markdown" and first.source.startswith("#")
        return first.source.partition("\n")[0].lstrip("# ") if heading else self.name

    @property
    def tests(self) -> list[NotebookNode]:
        """The autograded cells, with their hidden tests."""
        return tests_of(self.master)

    @property
    def tested(self) -> float:
        """The marks on offer for the autograded cells."""
        return sum(cell.metadata.nbgrader.points for cell in tests_of(self.source))

    @cached_property
    def labels(self) -> dict[str, str]:
        """What each marked cell is called in the marks: its last word, where that is enough."""
        marked = [cell for cell in self.source.cells if is_grade(cell) or is_task(cell)]
        uses = Counter(map(part, marked))
        short = {c.id: uses[part(c)] == 1 and part(c)[:1].isalpha() for c in marked}
        return {grade_id(c): part(c) if short[c.id] else grade_id(c) for c in marked}

    @property
    def hand_marked(self) -> dict[str, float]:
        """The marks on offer for each written part."""
        cells = [
            cell
            for cell in self.source.cells
            if is_task(cell) or is_grade(cell) and is_solution(cell)
        ]
        return {self.labels[grade_id(cell)]: cell.metadata.nbgrader.points for cell in cells}

    @property
    def givens(self) -> str:
        """The code that sets out the imports, the checking tools and the numbers."""
        return "\n".join(names.plain(sealing.with_tools(c.source)) for c in givens_of(self.master))

    @cached_property
    def answers(self) -> dict[str, list[str]]:
        """For each test, the names of the student's that it is the first to read."""
        solutions = [c.source for c in self._solutions]
        wanted = {name for source in solutions for name in names.bound(source, imports=False)}
        found = {}
        for test in self.tests:
            reads = names.read(test.source) - set(names.bound(test.source))
            found[grade_id(test)] = sorted(wanted & reads)
            wanted -= reads
        return found

    def helpers(self, test: str) -> list[str]:
        """The answers that this test does not look at, but which the one that it marks may use."""
        (source,) = [cell.source for cell in self.tests if grade_id(cell) == test]
        others = set(sum(self.answers.values(), [])) - names.read(source)
        return sorted(others) if self.answers[test] else []

    def model_functions(self, test: str) -> tuple[str, list[str]]:
        """The model's code as far as the functions that this test marks, and their names."""
        code, model, found = "", "", []
        for cell in self._solutions:
            code += names.plain(sources.without_markers(cell.source))
            if marked := [f for f in names.functions(cell.source) if f in self.answers[test]]:
                model = code
                found += marked
        return model, found

    @property
    def _solutions(self) -> list[NotebookNode]:
        return [c for c in self.master.cells if is_solution(c) and c.cell_type == "code"]


def load(seed: str | None = None, folder: Path = SOURCES) -> list[Assignment]:
    """Every assignment in ``folder``. With no seed, they keep the numbers in their sources."""
    paths = sorted(path for path in folder.glob("*.ipynb") if not path.name.startswith("."))
    if not paths:
        raise CourseError(f"{folder} holds no notebook. Give the folder that has the sources.")
    return [Assignment(path.stem, sources.read(path), seed) for path in paths]


def release(assignments: list[Assignment], folder: Path) -> None:
    """Write the students' versions into ``folder``."""
    write({folder / f"{each.name}.ipynb": each.student_version for each in assignments})


def write(notebooks: dict[Path, NotebookNode]) -> None:
    """Save the notebooks, unless one of them would take the place of a source."""
    for path in notebooks:
        if path.parent.resolve() == SOURCES:
            raise CourseError(f"{path.parent} holds the sources: choose another folder.")
    for path, notebook in notebooks.items():
        files.replace(path, nbformat.writes(notebook) + "\n")
