"""Bring an output folder up to date with its table: totals, pages, absentees and uploads."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from datetime import datetime

from tools.course import CourseError, feedback, files
from tools.course.assignment import Assignment
from tools.course.marks import CHANGED, Marks, memo_of
from tools.course.platforms import names, upload
from tools.course.platforms.roster import Roster, Student
from tools.course.records import similar
from tools.course.records.memo import Row
from tools.course.records.report import Report, Sender, stored
from tools.course.records.settings import Settings
from tools.course.records.tables import as_csv, number

MOST_LISTED = 10


@dataclass(frozen=True)
class Platform:
    """What the instructor has said of the class: its roster, the gradebook's column, a deadline."""

    roster: Roster | None = None
    column: str = ""
    due: datetime | None = None

    @property
    def fits_one_assignment(self) -> bool:
        """Whether any of it would be wrong for a second assignment."""
        return bool(self.column or self.due or self._is_worksheet)

    @property
    def _is_worksheet(self) -> bool:
        return self.roster is not None and self.roster.platform == names.MOODLE

    def remember(self, settings: Settings, in_hand: Counter[str]) -> None:
        """Note them for the assignments in hand, or for the main one if they can fit only one."""
        main = [name for name, _ in in_hand.most_common(1)]
        if self.roster:
            for name in main if self._is_worksheet else in_hand:
                settings.rosters[name] = self.roster
        for name in main:
            if self.column:
                if (roster := settings.rosters.get(name)) is None:
                    raise CourseError("--column names a column of the gradebook: add --roster.")
                upload.column(roster, name, name, self.column)
                settings.columns[name] = self.column
            if self.due:
                settings.deadlines[name] = f"{self.due:%Y-%m-%d-%H-%M-%S}"


def enter(marks: Marks, report: Report, settings: Settings) -> Row:
    """Put a report in the table, with what the roster and the deadline add to it."""
    sender, roster = report.sender, settings.rosters.get(report.assignment)
    late = sender.late
    if sender.platform == names.BLACKBOARD and report.assignment in settings.deadlines:
        late = sender.attempt > settings.deadlines[report.assignment]
    if roster and (student := roster.find(sender)):
        is_worksheet = roster.platform == names.MOODLE
        late |= is_worksheet and bool(re.search(r"\blate\b", roster.cell(student.cells, "status")))
        if sender.platform:  # a file's name has less of the student's than the roster has
            row = marks.rows.get(report.key, {})
            if row.get("student") == sender.name:
                row["student"] = student.name
            sender = replace(sender, name=student.name)
    report.sender = replace(sender, late=late)
    return marks.enter(report, feedback.page_name(report))


def publish(marks: Marks, assignments: list[Assignment], settings: Settings) -> None:
    """Do everything that needs no notebook to be run."""
    marks.refresh()
    output, tasks = marks.path.parent, {each.name: each for each in assignments}
    reports = {key: report for key in marks.rows if (report := stored(output, key))}
    for key, row in list(marks.rows.items()):
        if key in reports:
            enter(marks, reports[key], settings)
        elif row["assignment"] in tasks:
            marks.add_up(row, tasks[row["assignment"]].hand_marked)
    called = {key: row["student"] for key, row in marks.rows.items()}
    for name, task in tasks.items():
        if alike := [report for report in reports.values() if report.assignment == name]:
            pairs = similar.near_identical(alike, task)
            for report in alike:
                marks.rows[report.key]["similar"] = similar.describe(pairs[report.key], called)
    marks.save()
    for key, report in reports.items():
        feedback.write_page(report, marks.rows[key], output / marks.rows[key]["feedback"])
    marks.clear_old_pages()
    print(f"Wrote {marks.path}, and a page for each row in {output / 'feedback'}.")
    rows = marks.rows.values()
    _tell("Near-identical answers, to look at", [r["student"] for r in rows if r["similar"]])
    _tell("Changed since you marked them", [r["student"] for r in rows if CHANGED in r["notes"]])
    _tell("Two rows disagree, so delete one", [row["student"] for row in marks.set_aside])
    _tell("No known assignment", [r["student"] for r in rows if r["assignment"] not in tasks])
    missing = [["student", "id", "assignment"]]
    for name, task in tasks.items():
        if roster := settings.rosters.get(name):
            absent = _write_grades(marks, reports, task, roster, settings.columns.get(name, ""))
            missing += [[student.name, student.id, name] for student in absent]
        pages = [
            (r, output / marks.rows[k]["feedback"])
            for k, r in reports.items()
            if r.assignment == name
        ]
        if roster or any(report.sender.platform for report, _ in pages):
            files.replace(output / f"upload/{name}-feedback.zip", upload.feedback_zip(pages))
    if settings.rosters:
        files.replace(output / "missing.csv", as_csv(missing))


def _write_grades(
    marks: Marks, reports: dict[str, Report], task: Assignment, roster: Roster, column: str
) -> list[Student]:
    """Write the file that the platform imports, and return those who handed in nothing."""
    rows: dict[Student | None, list[Row]] = defaultdict(list)
    handed_in = set()
    for key, row in marks.rows.items():
        sender = reports[key].sender if key in reports else _sender(row)
        student = roster.find(sender)
        if student is None and row["student"] != sender.name:  # the instructor has said who it is
            student = roster.called(row["student"])
        if row["assignment"] in (task.name, ""):
            handed_in.add(student)
        if row["assignment"] == task.name:
            rows[student].append(row)
    strangers = rows.pop(None, [])
    in_doubt = {memo_of(row).key for row in marks.set_aside}
    out_of = sum(task.hand_marked.values()) + task.tested
    grades, waiting, doubled = {}, [], []
    for student, (row, *others) in rows.items():
        assert student
        if others or memo_of(row).key in in_doubt:
            doubled.append(student.name)
        elif 0 <= number(row["total"]) <= out_of:
            grades[student] = upload.Grade(number(row["total"]), row["comment"])
        else:
            waiting.append(student.name)
    place = upload.column(roster, task.name, task.title, column)
    content, where = upload.gradebook(roster, place, task.title, out_of, grades)
    files.replace(path := marks.path.parent / f"upload/{task.name}-grades.csv", content)
    print(f"Wrote {path}, with {len(grades)} of {len(roster.students)} grades {where}.")
    absent = [student for student in roster.students if student not in handed_in]
    _tell("  Handed in nothing", [student.name for student in absent])
    _tell("  No total yet, so left as they were", waiting)
    _tell("  More than one row, so left as they were", doubled)
    _tell(
        "  Not on the roster, so type their id under student", [row["student"] for row in strangers]
    )
    return absent


def _sender(row: Row) -> Sender:
    """Whose a row is, when it was typed in or graded by the first release."""
    parts = tuple(row["file"].split("/"))
    sender = names.senders({parts: ""})[parts]
    return sender if sender.platform else Sender("", row["id"] or row["student"], row["student"])


def _tell(what: str, students: list[str]) -> None:
    if students:
        more = ", ..." * (len(students) > MOST_LISTED)
        print(f"{what} ({len(students)}): {', '.join(map(repr, students[:MOST_LISTED]))}{more}")
