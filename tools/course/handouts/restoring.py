"""Match a student's cells with the handout's, and put back what was not theirs to change."""

import re
from dataclasses import replace
from difflib import SequenceMatcher

from nbformat import NotebookNode
from nbgrader.utils import is_grade, is_solution

from tools.course.assignment import Assignment
from tools.course.files import digest
from tools.course.handouts import numbers
from tools.course.handouts.sources import grade_id
from tools.course.records.report import Cell

OTHER_NUMBERS = "The numbers were not this course's; it was graded on the course's."
ALIKE = 0.8


def fingerprint(source: str) -> str:
    """The same for two texts that differ only in their spacing or their stamp."""
    return digest("".join(numbers.without_stamp(source).split()), length=8)


def restore(cells: list[Cell], assignment: Assignment) -> tuple[list[Cell], list[str]]:
    """The student's cells in their order, with each locked cell as handed out; and notes."""
    handout = _Handout(assignment)
    restored: list[Cell] = []
    notes = []
    for cell in handout.name_answers(handout.name_locked(cells)):
        repeated = cell.name in handout.cells and any(c.name == cell.name for c in restored)
        if repeated:
            notes.append(f"Cell {cell.name} appears more than once.")
        if cell.name not in handout.locked:
            restored.append(cell)
            continue
        original = [] if repeated else [handout.locked[cell.name]]
        # Students add imports to a locked cell, or copy one to get a cell to write in.
        theirs = replace(cell, name="")
        if handout.is_unchanged(cell):
            restored += original
        elif cell.name in handout.numbers:
            restored += [theirs, handout.locked[cell.name]]
            same = handout.has_same_numbers(cell)
            notes.append(
                f"Cell {cell.name} was edited: its numbers stand." if same else OTHER_NUMBERS
            )
        else:
            restored += [theirs, *original] if cell.name in handout.tests else [*original, theirs]
            notes += [f"Cell {cell.name} was edited, and has been restored."] * (not repeated)
    if missing := handout.insert_missing(restored):
        notes.append(f"Missing cells (the locked ones have been restored): {', '.join(missing)}.")
    return restored, list(dict.fromkeys(notes))


class _Handout:
    """The cells that a student was given, and the texts by which each can be recognised."""

    def __init__(self, assignment: Assignment) -> None:
        self.cells = {grade_id(c): c for c in assignment.student_version.cells if grade_id(c)}
        self.locked = {
            name: Cell(name, cell.source, cell.cell_type == "code", is_students=False)
            for name, cell in self.cells.items()
            if not is_solution(cell)
        }
        self.tests = {name for name in self.locked if is_grade(self.cells[name])}
        self.numbers = {
            grade_id(cell)
            for cell in assignment.source.cells
            if "choices" in cell.metadata or grade_id(cell).endswith("-numbers")
        }
        self._master = {grade_id(cell): cell.source for cell in assignment.master.cells}
        self._texts: dict[str, set[str]] = {name: set() for name in self.locked}
        # An instructor may grade a source, with its hidden tests, to see the model answers.
        for notebook in (assignment.student_version, assignment.standalone, assignment.master):
            for cell in self._locked_in(notebook):
                self._texts[grade_id(cell)].add(fingerprint(cell.source))
        for cell in self._locked_in(assignment.source):
            self._texts[grade_id(cell)].update(cell.metadata.get("earlier_text", []))

    def _locked_in(self, notebook: NotebookNode) -> list[NotebookNode]:
        return [cell for cell in notebook.cells if grade_id(cell) in self.locked]

    def is_unchanged(self, cell: Cell) -> bool:
        """Whether a locked cell reads as it did in some edition."""
        return fingerprint(cell.source) in self._texts[cell.name] and not cell.attachments

    def has_same_numbers(self, cell: Cell) -> bool:
        """Whether an edited cell of numbers still states every one of them."""
        given = re.findall(r"^(\w+) = ", self._master[cell.name], flags=re.MULTILINE)
        return numbers.stated(cell.source, given) == numbers.stated(self._master[cell.name], given)

    def name_locked(self, cells: list[Cell]) -> list[Cell]:
        """Name by their text the locked cells whose names an editor has dropped."""
        cells = [cell if cell.name in self.cells else replace(cell, name="") for cell in cells]
        marks = ["" if cell.name else fingerprint(cell.source) for cell in cells]
        for exact in (True, False):
            for name in [name for name in self.locked if name not in {c.name for c in cells}]:
                free = [i for i, cell in enumerate(cells) if not cell.name]
                likeness = {
                    i: marks[i] in self._texts[name] if exact else self._likeness(name, cells[i])
                    for i in free
                }
                if free and likeness[best := max(free, key=likeness.__getitem__)] >= ALIKE:
                    cells[best] = replace(cells[best], name=name)
        return cells

    def _likeness(self, name: str, cell: Cell) -> float:
        if cell.is_code != self.locked[name].is_code:
            return 0
        pattern = r"(?m)^\w+(?= = )" if name in self.numbers else r"\w+"  # whatever the values
        ours, theirs = (re.findall(pattern, c.source) for c in (self.locked[name], cell))
        matcher = SequenceMatcher(None, ours, theirs, autojunk=False)
        return matcher.ratio() if ours and matcher.quick_ratio() >= ALIKE else 0

    def name_answers(self, cells: list[Cell]) -> list[Cell]:
        """Name each nameless answer by its place, after the cell that came before it."""
        place = 0
        for name, given in self.cells.items():
            names = [cell.name for cell in cells]
            if name in names:
                place = names.index(name) + 1
            elif name not in self.locked:
                end = next((i for i in range(place, len(cells)) if names[i]), len(cells))
                is_code = given.cell_type == "code"
                fits = [i for i in range(place, end) if cells[i].is_code == is_code]
                words = set(re.findall(r"\w+", given.source))
                if fits:
                    best = max(
                        fits, key=lambda i: len(words & {*re.findall(r"\w+", cells[i].source)})
                    )
                    cells[best], place = replace(cells[best], name=name), best + 1
        return cells

    def insert_missing(self, cells: list[Cell]) -> list[str]:
        """Put back the locked cells that have gone, and return the names of all that had."""
        place, missing = 0, []
        for name in self.cells:
            names = [cell.name for cell in cells]
            if name in names:
                place = names.index(name) + 1
                continue
            missing.append(name)
            if name in self.tests:  # it goes below whatever the student wrote there
                place = next((i for i in range(place, len(cells)) if names[i]), len(cells))
            if name in self.locked:
                cells.insert(place, self.locked[name])
                place += 1
        return missing
