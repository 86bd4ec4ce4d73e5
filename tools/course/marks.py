"""The table of marks, which the grader and the instructor both write in."""

import csv
import io
import json
import math
import shutil
from itertools import count
from pathlib import Path

import pandas as pd

from reservelib._files._write import unprotect, write_csv
from tools.course import CourseError
from tools.course.grading import Report

BY_HAND = ["derivation", "experiment", "recommendation"]
COLUMNS = ["student", "assignment", "automatic", *BY_HAND, "total", "out_of", "comment"]
COLUMNS += ["notes", "tests", "file", "feedback"]
NUMERIC = ["automatic", *BY_HAND, "total", "out_of"]
Row = dict[str, str]


class Marks:
    """marks.csv, with a record of what the grader last put there, to tell what was typed in."""

    def __init__(self, folder: Path) -> None:
        self.path, self._record = folder / "marks.csv", folder / ".computed.json"
        self._computed = json.loads(self._record.read_bytes()) if self._record.exists() else {}
        self._load()

    def enter(self, report: Report, feedback: str) -> Row:
        """Save the report's row, keeping whatever the instructor has typed, and return it."""
        if self._modified() != self._stamp:  # it was saved from a spreadsheet in the meantime
            self._load()
        row = next((row for row in self.rows if row["file"] == report.file), None)
        if row is None:
            self.rows.append(row := dict.fromkeys(COLUMNS, ""))
        before, notes = self._computed.get(report.file, {}), list(report.notes)
        now = {"digest": report.digest}

        def compute(column: str, value: float) -> None:
            now[column] = "" if math.isnan(value) else f"{value:g}"
            earlier = [_number(text) for text in (before.get(column, ""), now[column])]
            if row[column].strip() and _number(row[column]) not in earlier:
                notes.append(f"The {column} mark was entered by hand, and is kept.")
            else:
                row[column] = now[column]

        compute("automatic", sum(score.earned for score in report.scores))
        on_offer = report.assignment.hand_marked if report.assignment else {}
        total = _number(row["automatic"])
        for column, most in on_offer.items():
            mark = _number(row.get(column, ""))
            if row.get(column, "").strip() and not 0 <= mark <= most:
                notes.append(f"The {column} mark should be a number from 0 to {most:g}.")
                mark = math.nan
            total += mark
        compute("total", total if report.scores else math.nan)
        typed = str([_number(row[column]) for column in BY_HAND])
        changed = before.get("digest", report.digest) != report.digest
        if any(row[column] for column in BY_HAND) and (changed or before.get("stale") == typed):
            now["stale"] = typed  # so that the note stays until the marks are revised
            notes.append("The file has changed since it was marked by hand.")
        out_of = sum(score.possible for score in report.scores) + sum(on_offer.values())
        row.update(
            student=row["student"] or report.student,
            assignment=report.assignment.name if report.assignment else "",
            out_of=f"{out_of:g}" if report.scores else "",
            notes=" ".join(notes),
            tests="; ".join(f"{s.part} {s.earned:g}/{s.possible:g}" for s in report.scores),
            file=report.file,
            feedback=feedback,
        )
        self._computed[report.file] = now
        self._save()
        return row

    def _load(self) -> None:
        self.rows: list[Row] = _read(self.path) if self.path.exists() else []
        self._backed_up = not self.path.exists()
        self._stamp = self._modified()

    def _modified(self) -> int:
        return self.path.stat().st_mtime_ns if self.path.exists() else 0

    def _save(self) -> None:
        if not self._backed_up:
            (earlier := self.path.with_name("earlier")).mkdir(exist_ok=True)
            names = (earlier / f"marks-{number}.csv" for number in count(1))
            shutil.copy(self.path, next(name for name in names if not name.exists()))
            self._backed_up = True
        frame = pd.DataFrame(self.rows).fillna("").astype(object)
        for column in NUMERIC:
            frame[column] = pd.Series([*map(_number_or_text, frame[column])], dtype=object)
        # Each file is replaced whole, so that an interrupted run leaves no half-written table.
        draft = self.path.with_name(".draft")
        write_csv(frame, draft)
        draft.replace(self.path)
        draft.write_text(json.dumps(self._computed), encoding="ascii")
        draft.replace(self._record)
        self._stamp = self._modified()


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return float("nan")


def _number_or_text(text: str) -> float | str:
    number = _number(text)
    if not math.isfinite(number):
        return text
    return int(number) if number.is_integer() else number


def _read(path: Path) -> list[Row]:
    """The rows as text, exactly as typed, however a spreadsheet has saved them."""
    data = path.read_bytes()
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        header, *lines = [*csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)] or [[]]
    except csv.Error as error:
        raise CourseError(f"{path} cannot be read ({error}). Mend it, or move it.") from error
    header = [unprotect(name) for name in header]
    if set(COLUMNS) - set(header) or len(set(header)) < len(header):
        raise CourseError(
            f"{path} needs its columns {', '.join(COLUMNS)}, and no two with one name. "
            "Mend it, or move it."
        )
    if any(any(line[len(header) :]) for line in lines):
        raise CourseError(f"{path} has an entry in a column with no name. Name the column.")
    blank = dict.fromkeys(header, "")
    return [blank | dict(zip(header, map(unprotect, line), strict=False)) for line in lines if line]
