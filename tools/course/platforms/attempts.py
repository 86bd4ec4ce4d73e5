"""Choose, from all that a student handed in, the one notebook that counts for each assignment."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from nbgrader.utils import is_solution

from tools.course import CourseError, submission
from tools.course.assignment import Assignment
from tools.course.platforms import names
from tools.course.platforms.download import Entry
from tools.course.records.report import Sender

MOST_LISTED = 5


@dataclass
class Work:
    """One student's work on one assignment. Without a notebook, ``entry.problem`` says why."""

    sender: Sender
    entry: Entry
    assignment: Assignment | None
    notes: list[str] = field(default_factory=list)


def choose(
    entries: list[Entry], assignments: list[Assignment], usernames: Iterable[str] = ()
) -> list[Work]:
    """One piece of work for each student and assignment."""
    senders = names.senders({entry.parts: entry.text for entry in entries}, usernames)
    students: dict[tuple[str, str], list[Work]] = defaultdict(list)
    for entry in entries:
        sender = senders[entry.parts]
        if entry.is_folder and len(entry.parts) == 1 and not sender.platform:
            sender = names.plain(entry.file)
        students[sender.platform, sender.id].append(_identified(sender, entry, assignments))
    chosen = [work for files in students.values() for work in _of_one_student(files)]
    _place_strays(chosen)
    return chosen


def _identified(sender: Sender, entry: Entry, assignments: list[Assignment]) -> Work:
    try:
        found = None if entry.cells is None else submission.identify(entry.cells, assignments)
    except CourseError as error:
        return Work(sender, replace(entry, cells=None, problem=str(error)), None)
    return Work(sender, entry, found)


def _of_one_student(files: list[Work]) -> list[Work]:
    notebooks = defaultdict(list)
    for work in files:
        if work.assignment:
            notebooks[work.assignment.name].append(work)
    chosen = [_latest(versions) for versions in notebooks.values()]
    extras = [w for w in files if not w.assignment and not names.is_receipt(w.entry.parts)]
    if not chosen:
        last = max(extras or files, key=lambda w: (bool(w.entry.problem), w.sender.attempt))
        problem = last.entry.problem or "No notebook was handed in."
        chosen = [replace(last, entry=replace(last.entry, problem=problem))]
        extras = [work for work in extras if work is not last]
    broken = [
        f"{w.entry.file} was not graded. {w.entry.problem}" for w in extras if w.entry.problem
    ]
    for work in chosen:
        work.notes += broken[:MOST_LISTED]
        work.notes += _listing("Also handed in", [w for w in extras if not w.entry.problem])
    return chosen


def _latest(versions: list[Work]) -> Work:
    """The last attempt, though never an untouched handout that came along with real work."""

    def order(work: Work) -> tuple[object, ...]:
        numbered = [piece.zfill(20) for piece in re.findall(r"\d+", work.entry.parts[-1])]
        answered, when = _answered(work), (work.sender.attempt, work.entry.modified)
        return answered > 0, when, answered, numbered, work.entry.file

    *others, last = sorted(versions, key=order)
    last.notes += _listing("The latest notebook was graded, and not", others)
    return last


def _answered(work: Work) -> int:
    """How many of the places for an answer have been filled."""
    assert work.assignment and work.entry.cells is not None
    texts = Counter("".join(cell.source.split()) for cell in work.entry.cells)
    places = [cell for cell in work.assignment.student_version.cells if is_solution(cell)]
    return (Counter("".join(cell.source.split()) for cell in places) - texts).total()


def _listing(words: str, works: list[Work]) -> list[str]:
    more = f" and {len(works) - MOST_LISTED} more" if len(works) > MOST_LISTED else ""
    listed = ", ".join(work.entry.file for work in works[:MOST_LISTED])
    return [f"{words}: {listed}{more}."] if works else []


def _place_strays(works: list[Work]) -> None:
    """A platform's download is for one assignment, so that is what a lone PDF in it is for."""
    on_platform = [work for work in works if work.sender.platform]
    found = [work.assignment for work in on_platform if work.assignment]
    if not found:
        return
    ((name, count),) = Counter(each.name for each in found).most_common(1)
    if 3 * count < 2 * len(found):
        return
    for work in on_platform:
        if not work.assignment:
            work.assignment = next(each for each in found if each.name == name)
        elif work.assignment.name != name:
            work.notes.append(f"This is not {name}, as most of the download is.")
