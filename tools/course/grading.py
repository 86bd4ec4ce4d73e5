"""Run one notebook, and then its tests."""

import re
import threading
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path

import reservelib
from tools.course import CourseError, files
from tools.course.assignment import Assignment, grade_id
from tools.course.handouts import names
from tools.course.handouts.restoring import restore
from tools.course.records.report import Cell, Outcome, Run, Score
from tools.course.running import Session

MAX_FIGURE_BYTES = 20_000_000
FOLLOWED_THROUGH = "Passed, given a right version of the earlier function that it uses."


def still_holds(run: Run, cells: list[Cell], task: Assignment, timeout: float) -> bool:
    """Whether running the notebook again would give the same."""
    needs_longer = timeout > run.timeout and any("Stopped after" in note for note in run.notes)
    return run.inputs == _inputs(cells, task) and not needs_longer


def _inputs(cells: list[Cell], task: Assignment) -> str:
    return files.digest([*map(asdict, cells)], task.source, task.values, _software())


@cache
def _software() -> str:
    folders = Path(__file__).parent, Path(reservelib.__file__).parent
    paths = sorted(path for folder in folders for path in folder.rglob("*.py"))
    return files.digest([path.read_text(encoding="utf-8") for path in paths])


def in_parallel(
    notebooks: list[tuple[list[Cell], Assignment]], timeout: float, jobs: int
) -> Generator[Run, None, None]:
    """Grade several notebooks at a time, and yield the runs in order."""
    cancelled = threading.Event()

    def one(cells: list[Cell], task: Assignment) -> Run:
        try:
            return grade(cells, task, timeout, cancelled)
        except CourseError as error:  # with no fingerprint, it will be run again next time
            return Run(notes=[f"Not graded. {error}"])

    pool = ThreadPoolExecutor(jobs)
    try:
        yield from pool.map(lambda pair: one(*pair), notebooks)
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def grade(
    cells: list[Cell], task: Assignment, timeout: float, cancelled: threading.Event | None = None
) -> Run:
    """Run the student's cells in a process of their own, and mark them."""
    fingerprint = _inputs(cells, task)
    cells, notes = restore(cells, task)
    with closing(Session(timeout, cancelled)) as session:
        run = examine(cells, task, session)
    if any(not score.earned for score in run.scores) and (reset := _with_resets(cells, task)):
        with closing(Session(timeout, cancelled)) as session:
            again = examine(reset, task, session)
        pairs = zip(run.scores, again.scores, strict=True)
        if (best := [max(pair, key=lambda score: score.earned) for pair in pairs]) != run.scores:
            run.scores = best
            notes.append("A cell changed the given numbers; it was marked with them put back.")
    return Run(fingerprint, run.scores, notes + run.notes, run.cells, timeout)


def _with_resets(cells: list[Cell], task: Assignment) -> list[Cell]:
    """The cells with the numbers set again after each check, if the student has changed one."""
    given = "|".join(task.values)
    own = [cell.source for cell in cells if cell.is_students and cell.is_code]
    if not given or not any(re.search(rf"\b({given})\b[\w, ]*([-+*/]?=[^=]| in )", s) for s in own):
        return []
    reset = Cell("", "\n".join(f"{n} = {v}" for n, v in task.values.items()), True, False)
    return [each for cell in cells for each in [cell, reset][: 1 + (cell.name in task.visible)]]


def examine(cells: list[Cell], task: Assignment, session: Session) -> Run:
    """Run and mark cells among which the locked ones are as they were handed out."""
    run = Run()
    session.ask("examiner", task.givens, sum(task.answers.values(), []))
    _run_visible(cells, task, session, run)
    # The hidden tests come last, and their output is dropped, so that no cell can print them.
    seen = {cell.name: outcome for cell, outcome in run.cells}
    for test in task.tests:
        name, points = grade_id(test), test.metadata.nbgrader.points
        passed, remark = _mark(name, names.plain(test.source), seen[name], task, session, run)
        run.scores.append(Score(task.labels[name], points if passed else 0, points, remark))
    return run


def _run_visible(cells: list[Cell], task: Assignment, session: Session, run: Run) -> None:
    room, failures = MAX_FIGURE_BYTES, 0
    for number, cell in enumerate(cells, start=1):
        if cell.name in task.visible:
            session.ask("remember", cell.name)
            outcome = session.ask("check", names.plain(task.visible[cell.name]))
        else:
            outcome = session.run(cell.source) if cell.is_code else Outcome()
        room -= sum(map(len, outcome.figures))
        if room < 0 and outcome.figures:
            outcome = replace(outcome, text=f"{outcome.text}[Figures are left out.]", figures=())
        run.cells.append((cell, outcome))
        if outcome.stopped and not outcome.error.startswith("Not run"):
            run.notes.append(f"Cell {cell.name or number}: {outcome.error}")
        failures += cell.is_students and bool(outcome.error) and not outcome.stopped
    if failures:
        run.notes.append(f"Cells that raised an error: {failures}.")


def _mark(
    name: str, code: str, seen: Outcome, task: Assignment, session: Session, run: Run
) -> tuple[bool, str]:
    """Whether the test is passed, and what the student is told."""
    # If the check failed where it stands, the answer may be further down.
    moment = "" if seen.error else name
    hidden = seen if seen.stopped else session.ask("check", code, moment, replay=False)
    if not hidden.error:
        return True, "Passed."
    if hidden.stopped and not seen.stopped:
        run.notes.append(f"Cell {name}: {hidden.error}")
    for attempt in dict.fromkeys([name, moment]):
        again = session.ask("follow_through", code, task.helpers(name), attempt, replay=False)
        if not again.error:
            return True, FOLLOWED_THROUGH
        if again.stopped:
            break
    session.ask("stand_in", *task.model_functions(name))
    return False, _why(name, seen, hidden, task, session)


def _why(name: str, seen: Outcome, hidden: Outcome, task: Assignment, session: Session) -> str:
    """Only what the student could see for themselves."""
    undefined = re.match(r"NameError: name '(\w+)'", seen.error)
    if seen.error.startswith("NotImplementedError"):
        return "Not attempted."
    if undefined and undefined[1] in task.answers[name]:
        return f"No answer: {undefined[1]} was never set."
    if seen.error:
        return seen.error.removeprefix("AssertionError: ")
    if hidden.stopped:
        return f"The visible check passed, but not the further tests. {hidden.error}"
    if "SELF_CHECK" in (visible := task.visible[name]):
        own = session.ask("check", names.plain(visible), name, True, replay=False)
        hint = own.error.removeprefix("AssertionError: ")
        if own.error:
            # The student's code has now met the hidden tests, so no words of its own are shown.
            return hint if hint and f'"{hint}"' in visible else "The answer is not right."
    return "The visible check passed, but a further test did not."
