"""The table of marks, which the grader and the instructor both write in."""

import json
import math
import re
from collections import defaultdict
from itertools import count
from pathlib import Path

from tools.course import CourseError, files
from tools.course.records import memo as memos
from tools.course.records import tables
from tools.course.records.memo import Memo, Row
from tools.course.records.report import Report, row_key
from tools.course.records.tables import heading, number

BY_HAND = ["derivation", "experiment", "recommendation"]
COLUMNS = ["student", "assignment", "automatic", *BY_HAND, "total", "out_of", "comment"]
COLUMNS += ["notes", "tests", "file", "feedback"]
ADDED = ["id", "late", "similar", "record"]
REWRITTEN = {"assignment", "out_of", "notes", "tests", "file", "feedback", *ADDED}
CHANGED = "The file has changed since it was marked by hand."
SET_ASIDE = (
    "This is a second row for one student and assignment. Delete one; or if this is another "
    "student's, clear its record, file and feedback."
)


class Marks:
    """marks.csv: a row for each student and assignment, in which whatever was typed is kept."""

    rows: dict[str, Row]  # by key
    _all: list[Row]  # in the table's order, with those that are set aside
    _columns: list[str]
    _saved: bytes | None
    _backed_up: bool

    def __init__(self, folder: Path, hand_marked: list[str]) -> None:
        self.path, self._copy = folder / "marks.csv", folder / ".written.json"
        if taken := set(hand_marked) & set(COLUMNS + ADDED) - set(BY_HAND):
            raise CourseError(f"{min(taken)!r} is a column of marks.csv: rename that grade_id.")
        self._by_hand = list(dict.fromkeys(BY_HAND + hand_marked))
        self._load()

    def refresh(self) -> None:
        """Take in the table again, if it has been saved from a spreadsheet in the meantime."""
        if self._content() != self._saved:
            self._load()

    def enter(self, report: Report, feedback: str) -> Row:
        """Put the report in its row, and return the row."""
        row = self._row_for(report)
        memo = memo_of(row)
        self._note_marking(row, memo)
        memo.key, memo.work = report.key, report.digest[:8] or "none"
        scores = report.run.scores
        row.update(
            student=row["student"] or report.sender.name,
            assignment=report.assignment,
            id=report.sender.id if report.sender.platform else row["id"],
            late="LATE" * report.sender.late if row["late"] in ("", "LATE") else row["late"],
            out_of=f"{report.out_of:g}" if report.assignment else "",
            tests="; ".join(f"{s.part} {s.earned:g}/{s.possible:g}" for s in scores),
            file=report.file,
            feedback=feedback,
        )
        notes = ["Handed in late."] * report.sender.late + report.notes + report.run.notes
        notes += _compute(row, memo, "automatic", sum(score.earned for score in scores))
        # The 0 of a notebook that was never run is not a mark, until the instructor says so.
        is_marked = (
            bool(scores) or number(row["automatic"]) > 0 or report.out_of > report.tested == 0
        )
        notes += _add_up(row, memo, report.hand_marked, is_marked)
        notes += [CHANGED] * (memo.marked not in ("", memo.work))
        row.update(notes=" ".join(notes), record=str(memo))
        return row

    def add_up(self, row: Row, on_offer: dict[str, float]) -> None:
        """Bring up to date the total of a row whose notebook is not at hand."""
        memo = memo_of(row)
        notes = _add_up(row, memo, on_offer, can_total=True)
        kept = re.sub(r"The \S+ mark should be a number from 0 to \S+\. ?", "", row["notes"])
        row["notes"] = " ".join([kept.strip(), *(n for n in notes if n not in kept)]).strip()
        row["record"] = str(memo)

    def save(self) -> None:
        """Replace the file, first keeping a copy of any that the instructor has saved."""
        numeric = {"automatic", *self._by_hand, "total", "out_of"}
        lines = (
            [_number_or_text(row[c]) if c in numeric else row[c] for c in self._columns]
            for row in self._all
        )
        content = tables.as_csv([self._columns, *lines])
        if self._saved is not None and not self._backed_up:
            names = (self.path.with_name("earlier") / f"marks-{n}.csv" for n in count(1))
            files.replace(next(name for name in names if not name.exists()), self._saved)
        self._backed_up = True
        files.replace(self.path, content)
        self._saved = content
        files.replace(self._copy, json.dumps(self.rows))

    def _row_for(self, report: Report) -> Row:
        if report.key not in self.rows:
            # The student's row from before there was a notebook, or this file's under another name.
            same_file = (
                key
                for key, row in self.rows.items()
                if row["file"] == report.file and row["assignment"] in ("", report.assignment)
            )
            keys = [row_key(report.sender, ""), *same_file]
            key = next((key for key in keys if key in self.rows), None)
            row = self.rows.pop(key) if key else dict.fromkeys(self._columns, "")
            row["record"] = row["record"] or str(Memo(report.key))
            self.rows[report.key] = row
            self._all += [] if key else [row]
        stray = row_key(report.sender, "")
        if report.assignment and stray in self.rows and not _typed(self.rows[stray]):
            self._drop(self.rows.pop(stray))
        return self.rows[report.key]

    def _note_marking(self, row: Row, memo: Memo) -> None:
        """Marks that are new since the last run were given to the work that the row then showed."""
        marks = {c: number(row[c]) for c in self._by_hand if row[c].strip()}
        typed = files.digest(marks, length=4) if marks else ""
        if typed != memo.typed and (memo.typed or memo.marked != "earlier"):
            memo.marked = memo.work if marks else ""
        memo.typed = typed

    def _content(self) -> bytes | None:
        return self.path.read_bytes() if self.path.exists() else None

    def _load(self) -> None:
        self._saved, self._backed_up = self._content(), False
        columns, self._all = ([], []) if self._saved is None else _read(self.path, self._by_hand)
        fresh = [*COLUMNS[:3], *self._by_hand, *COLUMNS[3 + len(BY_HAND) :], *ADDED]
        self._columns = list(dict.fromkeys(columns + fresh))
        self._all = [dict.fromkeys(self._columns, "") | row for row in self._all]
        written = files.read_record(self._copy)
        bare = [row for row in self._all if not memos.parse(row["record"])]
        for row, memo in zip(bare, memos.recover(bare, self.path.parent, written), strict=True):
            row["record"] = str(memo)
        groups = defaultdict(list)
        for row in self._all:
            groups[key := memo_of(row).key].append(row)
            for column, text in written.get(key, {}).items():
                if tables.is_spoilt(row.get(column, ""), text):
                    row[column] = text
        self.rows = {key: self._merge(rows, written.get(key, {})) for key, rows in groups.items()}
        # The first release gave a row to every PDF and receipt.
        graded = {row["id"] or row["student"] for row in self._all if row["assignment"]}
        for row in bare:
            is_extra = not row["assignment"] and (row["id"] or row["student"]) in graded
            if is_extra and not _typed(row):
                self._drop(row)
                self.rows = {key: kept for key, kept in self.rows.items() if kept is not row}

    def _merge(self, rows: list[Row], written: Row) -> Row:
        """One row for several. Any whose typed entries disagree with it stays, set aside."""

        def doubt(row: Row) -> tuple[bool, bool, int]:
            return (
                row["notes"] == SET_ASIDE,
                row["student"] != written.get("student"),
                -len(_typed(row)),
            )

        first, *others = sorted(rows, key=doubt)
        for other in others:
            ours, theirs = (_typed(row) | {"student": row["student"]} for row in (first, other))
            if any(ours[column] != theirs[column] for column in ours.keys() & theirs.keys()):
                other["notes"] = SET_ASIDE
            else:
                first.update(theirs)
                self._drop(other)
        return first

    def _drop(self, row: Row) -> None:
        self._all = [kept for kept in self._all if kept is not row]

    def clear_old_pages(self) -> None:
        """Move the pages that no row names any more, so that none is sent by mistake."""
        endings = {row["feedback"][-13:] for row in self._all}  # the hash, and .html
        for page in self.path.parent.glob("feedback/*.html"):
            if re.search(r"[0-9a-f]{8}\.html$", page.name) and page.name[-13:] not in endings:
                (earlier := self.path.with_name("earlier")).mkdir(exist_ok=True)
                page.replace(earlier / page.name)

    @property
    def set_aside(self) -> list[Row]:
        """The rows that disagree with another for the same student and assignment."""
        return [row for row in self._all if self.rows.get(memo_of(row).key) is not row]


def memo_of(row: Row) -> Memo:
    """The memo of a row that has been loaded."""
    memo = memos.parse(row["record"])
    assert memo
    return memo


def _typed(row: Row) -> Row:
    """The entries that are the instructor's."""
    memo = memo_of(row)
    computed = {"automatic": number(memo.automatic), "total": number(memo.total)}
    own = {c: text for c, text in row.items() if text.strip() and c not in REWRITTEN | {"student"}}
    return {c: text for c, text in own.items() if number(text) != computed.get(c, math.nan)}


def _compute(row: Row, memo: Memo, column: str, value: float) -> list[str]:
    """Put a computed mark in its column, unless one has been typed over it."""
    before, now = getattr(memo, column), "" if math.isnan(value) else f"{value:g}"
    setattr(memo, column, now)
    if row[column].strip() and not any(number(row[column]) == number(x) for x in (before, now)):
        return [f"The {column} mark was entered by hand, and is kept."]
    row[column] = now
    return []


def _add_up(row: Row, memo: Memo, on_offer: dict[str, float], can_total: bool) -> list[str]:
    notes, total = [], 0.0 if can_total else math.nan
    out_of = number(row["out_of"]) if row["out_of"].strip() else math.inf
    for column, most in {"automatic": out_of - sum(on_offer.values()), **on_offer}.items():
        mark = number(row[column])
        if row[column].strip() and not 0 <= mark <= most:
            notes.append(f"The {column} mark should be a number from 0 to {most:g}.")
            mark = math.nan
        total += mark
    notes += _compute(row, memo, "total", total)
    if row["total"].strip() and not 0 <= number(row["total"]) <= out_of:
        notes.append(f"The total mark should be a number from 0 to {out_of:g}.")
    return notes


def _number_or_text(text: str) -> float | str:
    if math.isnan(value := number(text)):
        return text
    return int(value) if value.is_integer() else value


def _read(path: Path, by_hand: list[str]) -> tuple[list[str], list[Row]]:
    ours = {heading(name): name for name in COLUMNS + ADDED + by_hand}
    needed = set(map(heading, COLUMNS))

    def is_header(line: list[str]) -> bool:
        named = [heading(name) for name in line if name]
        return needed <= set(named) and len(set(named)) == len(named)

    needs = f"its columns {', '.join(COLUMNS)}, and no two with one name"
    header, lines = tables.read(path, is_header, needs)
    header = [ours.get(heading(name), name) for name in header]
    if "record" not in header or not any(
        memos.parse(line[header.index("record")]) for line in lines
    ):
        header = _step_aside(header, path)
    return header, [dict(zip(header, line, strict=True)) for line in lines]


def _step_aside(header: list[str], path: Path) -> list[str]:
    """An instructor's own column in an older table may have the name of one of ours."""
    if path.with_name(".written.json").exists():
        return header
    return [f"{name} (yours)" if name in ADDED else name for name in header]
