"""Numbers for each student: handing them out, and telling whose a submission should hold."""

import re
from dataclasses import replace
from pathlib import Path

from tools.course import CourseError, files, submission
from tools.course.assignment import Assignment, write
from tools.course.platforms.roster import Roster
from tools.course.records.report import Cell, Sender


def folder_name(student: str) -> str:
    """The student's id, if it is a name that every system accepts, or else one made from it."""
    is_safe = re.fullmatch(r"\w([\w@.+ -]{0,80}\w)?", student)
    return (
        student
        if is_safe
        else f"{files.slug(student) or 'student'}-{files.digest(student, length=6)}"
    )


def for_each(assignments: list[Assignment], students: list[str]) -> list[Assignment]:
    """Each assignment with each student's own numbers."""
    if any(assignment.seed is None for assignment in assignments):
        raise CourseError("Numbers for each student need a seed: add --seed, with any word.")
    return [replace(each, student=student) for student in students for each in assignments]


def release(assignments: list[Assignment], folder: Path) -> None:
    """Write each student's versions into a folder of their own."""
    for each in assignments:
        write({folder / folder_name(each.student) / f"{each.name}.ipynb": each.student_version})


def owner(
    cells: list[Cell], task: Assignment, sender: Sender, roster: Roster | None, stamped: list[str]
) -> tuple[str, list[str]]:
    """The id whose numbers the work is graded on, or "" for the class's; and any note on it.

    ``stamped`` are the ids on the class's handouts, if these had numbers for each student.
    """
    student = roster.find(sender) if roster else None
    aliases = roster.aliases(student) if roster and student else {"": sender.id}

    def own_id(like: list[str]) -> str:
        """The sender's id of the same kind as these: a login, say, and not a platform's number."""
        for known in like:
            if roster and (other := roster.called(known)):
                kinds = [kind for kind, alias in roster.aliases(other).items() if alias == known]
                return next((aliases[kind] for kind in kinds if kind in aliases), aliases[""])
        return aliases[""]

    stamp = submission.stamp_of(cells)
    if stamp is None:
        likely = [own_id(stamped) if stamped else "", *aliases.values(), ""]
        fits = (i for i in likely if submission.holds_numbers(cells, replace(task, student=i)))
        return next(fits, likely[0]), []
    if not (issued := stamp.student):
        return "", ["This handout has the class's numbers, not a student's own."] * bool(stamped)
    own = {alias.casefold() for alias in [sender.name, *aliases.values()]}
    if own & {issued.casefold(), folder_name(issued).casefold()}:
        return issued, []
    if roster and student and roster.called(issued) not in (None, student):
        note = "This handout was another student's; it was graded on the sender's own numbers."
        return own_id([issued]), [note]
    return issued, [f"It was graded on the numbers handed out to {issued}."]
