"""Write the files that go back to the platform: the grades, and the feedback in a zip."""

import html
import io
import math
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

from tools.course import CourseError
from tools.course.platforms.names import BLACKBOARD, CANVAS, MOODLE
from tools.course.platforms.roster import FIRST, IDS, LAST, NAMES, Roster, Student
from tools.course.records.report import Report, Sender
from tools.course.records.tables import as_csv, heading, number

_COLUMN = {
    CANVAS: re.compile(r"(?P<title>.*) \(\d+\)"),
    BLACKBOARD: re.compile(r"(?P<title>.*?) *(\[[^\[\]]*\])? *\|\d+"),
}
_CANVAS_IDS = ["student", "lastname", "firstname", "id", "sis user id", "sis login id"]
_CANVAS_IDS += ["integration id", "root account", "section"]
_GENERIC = {"a", "assignment", "homework", "hw", "coursework"}


@dataclass(frozen=True)
class Grade:
    """A student's finished mark, and the lecturer's words to them."""

    total: float
    comment: str


def column(roster: Roster, name: str, title: str, asked: str = "") -> int | None:
    """The gradebook's column for an assignment, or None if it needs a new one."""
    if roster.platform == MOODLE:
        return roster.place("grade")
    pattern = _COLUMN.get(roster.platform)
    matches = {i: pattern and pattern.fullmatch(text) for i, text in enumerate(roster.header)}
    titles = {place: found["title"] for place, found in matches.items() if found}
    wanted = {heading(asked or title)} - {*_CANVAS_IDS, *IDS, *NAMES, *FIRST, *LAST}
    exact = [place for place, text in enumerate(roster.header) if heading(text) in wanted]
    if asked or len(exact) == 1:
        found = exact or [i for i, text in titles.items() if heading(text) == heading(asked)]
        if len(found) != 1:
            listed = "; ".join(roster.header[place] for place in titles or matches)
            raise CourseError(f"--column {asked!r} must be one of the gradebook's: {listed}.")
        return found[0]
    own = _words(name) | _words(title)
    numeral = {word for word in _words(name) if word.isdigit()}
    telling = _words(name) - _GENERIC - numeral

    def fits(words: set[str]) -> bool:
        is_named = telling and telling <= words and words & numeral == {*filter(str.isdigit, words)}
        return bool(is_named or (numeral and numeral < words <= own | _GENERIC))

    found = [place for place, text in titles.items() if fits(_words(text))]
    return found[0] if len(found) == 1 else None


def _words(text: str) -> set[str]:
    return {word.lstrip("0") for word in re.findall(r"[^\W\d_]+|\d+", text.casefold())}


def gradebook(
    roster: Roster, place: int | None, title: str, out_of: float, grades: dict[Student, Grade]
) -> tuple[bytes, str]:
    """The file to import, and a line on where the marks go.

    It leaves out the other assignments, and keeps any grade that it has no new one for.
    """
    kept = _identity(roster, place)
    header = [roster.header[i] for i in kept] + [title] * (place is None)
    target = len(kept) if place is None else kept.index(place)
    most = _most(roster, place)
    scale = most / out_of if most > 0 and out_of > 0 else 1
    words = roster.place("feedback comments", "feedback to learner")
    by_cells = {student.cells: grade for student, grade in grades.items()}
    lines = [header]
    if roster.platform == CANVAS and (most > 0 or place is None):  # the import sets the points
        points = f"{most if most > 0 else out_of:g}"
        lines.append(["Points Possible", *[""] * (len(header) - 2), points])
    for student in roster.students:
        line = [student.cells[i] for i in kept] + [""] * (place is None)
        if grade := by_cells.get(student.cells):
            line[target] = f"{round(grade.total * scale, 2):g}"
            if grade.comment and words in kept:
                comment = html.escape(grade.comment, quote=False).replace("\n", "<br>")
                line[kept.index(words)] = f"<p>{comment}</p>"
        lines.append(line)
    where = f"in {'a new' if place is None else 'the'} column {header[target]!r}"
    where += f", scaled from {out_of:g} to {most:g}" if scale != 1 else ""
    if roster.platform and place is not None and not most > 0:
        where += f". Check that it is out of {out_of:g}, for the gradebook does not say"
    # Canvas takes a byte-order mark for part of the first cell.
    return as_csv(lines, "utf-8" if roster.platform == CANVAS else "utf-8-sig"), where


def _identity(roster: Roster, place: int | None) -> list[int]:
    """The columns that go back."""
    if roster.platform in ("", MOODLE):
        return [*range(len(roster.header))]
    wanted = _CANVAS_IDS if roster.platform == CANVAS else [*IDS, *NAMES, *FIRST, *LAST]
    kept = [i for i, text in enumerate(roster.header) if heading(text) in wanted and i != place]
    if roster.platform == CANVAS:  # it finds them by their order
        kept.sort(key=lambda i: wanted.index(heading(roster.header[i])))
    if place is None:
        return kept
    # Blackboard's columns of comments follow the one column of grades that they belong to.
    notes = ["grading notes", "notes format", "feedback to learner", "feedback format"]
    after = [*map(heading, roster.header[place + 1 : place + 5])]
    return [*kept, *range(place, place + (5 if after == notes else 1))]


def _most(roster: Roster, place: int | None) -> float:
    """What the platform marks the assignment out of, or NaN."""
    if place is None:
        return math.nan
    if roster.platform in (MOODLE, CANVAS):
        if roster.platform == MOODLE:
            stated = [roster.cell(line, "maximum grade") for line in roster.lines]
        else:  # in the row of points possible, which is no student's
            stated = [line[place] for line in roster.lines if not roster.cell(line, "id")]
        return next((most for most in map(number, stated) if most > 0), math.nan)
    found = re.search(r"\[[^\]\d]*([\d.,]+)[^\]]*\] *\|", roster.header[place])
    return number(re.sub(r",(?=\d{3})", "", found[1])) if found else math.nan


def feedback_zip(pages: list[tuple[Report, Path]]) -> bytes:
    """Each page, under the name by which the student's platform knows whose it is."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for report, page in pages:
            archive.write(page, _returned_as(report.sender, page))
    return content.getvalue()


def _returned_as(sender: Sender, page: Path) -> str:
    if sender.platform == MOODLE:
        return f"{sender.prefix}_assignsubmission_file_/feedback.html"
    return f"{sender.prefix}_feedback.html" if sender.platform else page.name
