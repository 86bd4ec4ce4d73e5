"""Grade one submitted file."""

import hashlib
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from tools.course import CourseError, submission
from tools.course.assignment import Assignment, grade_id, part
from tools.course.running import Outcome, Session
from tools.course.submission import Cell, printable

MAX_FIGURE_BYTES = 20_000_000
# A hidden test meets the names as its visible check did, though a later cell may reuse them.
REMEMBER = "get_ipython().meta[{!r}] = globals().copy()"
RECALL = "globals().update(get_ipython().meta[{!r}])"


@dataclass(frozen=True)
class Score:
    """The marks for one test cell, and all that the student is told of why."""

    part: str
    earned: float
    possible: float
    remark: str


@dataclass
class Report:
    """One file's marks, and the run that the student may see."""

    file: str
    student: str
    assignment: Assignment | None = None
    digest: str = ""
    scores: list[Score] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    run: list[tuple[Cell, Outcome]] = field(default_factory=list)


def grade(path: Path, folder: Path, assignments: list[Assignment], timeout: float) -> Report:
    """Grade the file at ``path``. The student is named by its subfolder, or else by the file."""
    name = path.relative_to(folder)
    student = name.parts[0] if len(name.parts) > 1 or path.is_dir() else name.stem
    report = Report(printable(name.as_posix()), printable(student))
    try:
        cells = submission.read(path)
        report.digest = hashlib.sha256("".join(c.source for c in cells).encode()).hexdigest()
        report.assignment = submission.identify(cells, assignments)
        cells, report.notes = submission.restore(cells, report.assignment)
        with closing(Session(timeout)) as session:
            _run_visible(cells, report.assignment, session, report)
            _run_hidden(report.assignment, session, report)
    except CourseError as error:
        report.notes.append(f"Not graded. {error}")
    return report


def _run_visible(cells: list[Cell], task: Assignment, session: Session, report: Report) -> None:
    tests = {grade_id(test) for test in task.tests}
    room, failures = MAX_FIGURE_BYTES, 0
    for number, cell in enumerate(cells, start=1):
        # A check always meets the course's own numbers, whatever the student has rebound.
        before = f"{task.givens}\n{REMEMBER.format(cell.name)}\n" if cell.name in tests else ""
        outcome = session.run(before + cell.source) if cell.is_code else Outcome()
        room -= sum(map(len, outcome.figures))
        if room < 0 and outcome.figures:
            outcome = Outcome(f"{outcome.text}[Figures are left out.]", (), outcome.error)
        report.run.append((cell, outcome))
        if outcome.stopped and not outcome.error.startswith("Not run"):
            report.notes.append(f"Cell {cell.name or number}: {outcome.error}")
        failures += cell.is_students and bool(outcome.error) and not outcome.stopped
    if failures:
        report.notes.append(f"Cells that raised an error: {failures}.")


def _run_hidden(task: Assignment, session: Session, report: Report) -> None:
    """These come last, and their output is dropped, so that no cell can print them."""
    visible = {cell.name: outcome for cell, outcome in report.run}
    for test in task.tests:
        seen = visible[grade_id(test)]
        recall = "" if seen.error else RECALL.format(grade_id(test))
        hidden = seen if seen.stopped else session.run(f"{recall}\n{task.givens}\n{test.source}")
        if not hidden.error:
            remark = "Passed."
        elif seen.error.startswith("NotImplementedError"):
            remark = "Not attempted."
        elif seen.error:
            remark = seen.error.removeprefix("AssertionError: ")
        elif hidden.stopped:
            remark = f"The visible check passed, but not the further tests. {hidden.error}"
            report.notes.append(f"Cell {grade_id(test)}: {hidden.error}")
        else:
            remark = "The visible check passed, but a further test did not."
        points = test.metadata.nbgrader.points
        report.scores.append(Score(part(test), 0 if hidden.error else points, points, remark))
