"""The class list: a platform's gradebook, or any table with a column that names the students."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from tools.course import CourseError
from tools.course.platforms.names import BLACKBOARD, CANVAS, MOODLE
from tools.course.records import tables
from tools.course.records.report import Sender
from tools.course.records.tables import Line, heading

# In a plain roster, the first of these that it has is the student's id.
IDS = ["username", "user name", "login", "id", "student id", "user id", "userid", "id number"]
IDS += ["student number", "sis login id", "sis user id", "email", "email address", "e-mail"]
NAMES = ["student", "name", "full name", "student name"]
FIRST, LAST = ["first name", "firstname"], ["last name", "lastname", "surname"]
NEEDS = "a heading row with a column called username, id, email, student or name"


@dataclass(frozen=True)
class Student:
    """A row of the roster. ``id`` stays the same all term, and picks the student's numbers."""

    id: str
    name: str
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Roster:
    """The table as it was read, so that a gradebook can go back in the same form."""

    header: Line
    lines: list[Line]

    @cached_property
    def platform(self) -> str:
        """The platform whose gradebook this is, or ""."""
        has = set(map(heading, self.header))
        is_canvas = heading(self.header[0]) in ("student", "lastname") or "sis login id" in has
        if is_canvas and {"id", "section"} <= has:
            return CANVAS
        if {"identifier", "grade"} <= has:
            return MOODLE
        is_blackboard = {"last name", "first name", "username"} <= has
        return BLACKBOARD if is_blackboard else ""

    def place(self, *headings: str) -> int | None:
        """Where the first of these columns that the table has is."""
        return next((self._places[name] for name in headings if name in self._places), None)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {heading(text): place for place, text in reversed([*enumerate(self.header)])}

    def cell(self, line: Line | tuple[str, ...], *headings: str) -> str:
        """What a row holds under the first of these columns that the table has."""
        text = "" if (place := self.place(*headings)) is None else " ".join(line[place].split())
        return re.sub(r"^(\d+)[.,]0+$", r"\1", text)  # an id that has been made a number

    @cached_property
    def students(self) -> list[Student]:
        """The rows that are people, and not Canvas's rows about its columns."""
        # Moodle's identifier is different in every assignment.
        lasting = {CANVAS: ["id"], MOODLE: ["email address", "full name", "identifier"]}
        found = []
        for line in self.lines:
            parts = self.cell(line, *FIRST), self.cell(line, *LAST)
            name = " ".join(parts).strip() or self.cell(line, *NAMES)
            columns = lasting.get(self.platform) or IDS + NAMES
            own = next(filter(None, (self.cell(line, column) for column in columns)), "")
            if self.platform == CANVAS and (not own or name == "Student, Test"):
                continue
            if _letters(own or name) not in ("", "total"):
                own = unicodedata.normalize("NFC", own or name)
                found.append(Student(own, name or own, tuple(line)))
        return found

    def aliases(self, student: Student) -> dict[str, str]:
        """Every id of the student's, by its column."""
        found = {column: self.cell(student.cells, column) for column in IDS + NAMES}
        return {column: alias for column, alias in found.items() if alias} | {"": student.id}

    def find(self, sender: Sender) -> Student | None:
        """The one student who can be the sender."""
        if sender.platform == MOODLE and f"group {_letters(sender.name)}" in self._index:
            return None  # a group's folder has the group's number, which may be someone else's
        if sender.platform and sender.platform == self.platform:
            return self._only(f"{sender.platform} {_plain(sender.id)}")
        # Moodle's number would only match another kind of id by chance.
        by_id = None if sender.platform == MOODLE else self._only(f"id {_plain(sender.id)}")
        return by_id or self._only(f"name {_letters(sender.name)}")

    def called(self, alias: str) -> Student | None:
        """The one student who has this id or name."""
        return self.find(Sender("", alias, alias))

    def _only(self, key: str) -> Student | None:
        found = self._index.get(key, set())
        return next(iter(found)) if len(found) == 1 else None

    @cached_property
    def _index(self) -> dict[str, set[Student]]:
        index = defaultdict(set)
        for student in self.students:
            for alias in self.aliases(student).values():
                for form in (alias, alias.partition("@")[0]):
                    index[f"id {_plain(form)}"].add(student)
            own = student.id
            if self.platform == MOODLE:
                own = re.sub(r"\D", "", self.cell(student.cells, "identifier"))
            index[f"{self.platform} {_plain(own)}"].add(student)
            if group := _letters(self.cell(student.cells, "group")):
                index[f"group {group}"].add(student)
            # Canvas runs a name together, with the surname first.
            words = student.name.replace(",", " ").split()
            for cut in range(len(words)):
                index[f"name {_letters(''.join(words[cut:] + words[:cut]))}"].add(student)
        index.pop("name ", None)
        return index


def read(path: Path) -> Roster:
    """The roster or gradebook at ``path``."""
    known = {*IDS, *NAMES, *LAST, "identifier"}
    roster = Roster(*tables.read(path, lambda line: bool(known & {*map(heading, line)}), NEEDS))
    if not roster.students:
        raise CourseError(f"{path} lists no students.")
    seen: dict[str, Student] = {}
    for student in roster.students:
        if re.fullmatch(r"\d[.,]\d+E\+\d+", student.id, flags=re.IGNORECASE):
            raise CourseError(
                f"{path}: a spreadsheet has rounded an id to {student.id}. Download it again."
            )
        if seen.setdefault(_plain(student.id), student) is not student:
            raise CourseError(
                f"{path} lists {student.id!r} twice. Delete one row, or if they are two people, "
                "add a column called id that tells them apart."
            )
    return roster


def _plain(alias: str) -> str:
    """A spreadsheet drops the zeros that lead a number."""
    alias = unicodedata.normalize("NFC", alias).strip().casefold()
    return (alias.lstrip("0") or "0") if alias.isdigit() else alias


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))
