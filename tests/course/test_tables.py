"""Rosters, gradebooks and marks.csv, as people really save and edit them."""

import csv
import io
import json
import shutil
from dataclasses import replace

import openpyxl
import pytest

from tests.course.snails import OPTIONS, SNAIL, work
from tests.course.students import cells_of, course, hand_in, rows, table, type_in
from tools.course import CourseError, grading
from tools.course.platforms import roster, upload
from tools.course.platforms.roster import Roster
from tools.course.records import tables
from tools.course.records.report import Sender

CLEAN = 'username,name\n007,"É, Student"\ns-b,Student B\n'
CANVAS = ["Student", "ID", "Section"]


def workbook(text):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for line in csv.reader(io.StringIO(text)):
        book.active.append(line)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(code) for code in ("utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le")),
        "sep=;\r\nUsername ;Name;\r\n007;É, Student;\r\n;;\r\ns-b;Student\xa0B\r\nTotal".encode(),
        "Class list, autumn\n\nname\tUser_name\rÉ, Student\t007\rStudent B\t s-b".encode(),
        workbook(CLEAN),
    ],
    ids=range(8),
)
def test_a_roster_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "list").write_bytes(content)
    found = roster.read(tmp_path / "list").students
    assert [(s.id, s.name) for s in found] == [("007", "É, Student"), ("s-b", "Student B")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("s-a\ns-b\n", "needs a heading row"),
        ("id\n", "lists no students"),
        ("id\ns-a\nS-A\n", "'S-A' twice"),
        ("id\n1.23457E+11\n", "has rounded an id"),
        ("id,name\n1,A, Student\n", "column with no name"),
        ('id,name\n1,"A\n2,B\n', "not closed"),
        ("id\n" + "x\n" * (tables.MAX_ROWS + 1), "over 50,000 rows"),
    ],
    ids=range(7),
)
def test_a_bad_roster_is_refused_with_the_cure(tmp_path, text, message):
    (tmp_path / "list.csv").write_text(text)
    with pytest.raises(CourseError, match=message):
        roster.read(tmp_path / "list.csv")


def test_a_sender_is_matched_with_one_student_or_with_nobody():
    lines = [["7", "Student A", "a@example.org"], ["8", "Student B", ""], ["9", "Student B", ""]]
    found = Roster(["id", "name", "email"], lines)
    for sender in [("", "007", "007"), ("Blackboard", "a", "a"), ("Canvas", "55", "astudent")]:
        assert found.find(Sender(*sender)).id == "7"
    assert found.find(Sender("Moodle", "7", "Student B")) is None
    worksheet = Roster(["Identifier", "Grade", "Group"], [["Participant 7", "", "Team 1"]])
    assert worksheet.find(Sender("Moodle", "7", "Participant"))
    assert worksheet.find(Sender("Moodle", "7", "Team 1")) is None


@pytest.mark.parametrize(
    ("titles", "place"),
    [
        (["Assignment 1", "Assignment 2", "Assignment 12"], 1),
        (["Quiz 2", "HW02"], 1),
        (["The annex", "Lobster"], 0),
        (["Assignment 2: An annex across the harbour", "Assignment 2 peer review"], 0),
        (["Quiz 2", "Assignment 3"], None),
        (["Annex draft", "Annex final"], None),
    ],
)
def test_the_gradebooks_column_is_found_or_a_new_one_is_made(titles, place):
    book = Roster(CANVAS + [f"{title} ({n})" for n, title in enumerate(titles)], [])
    found = upload.column(book, "a2_annex", "Assignment 2: An annex across the harbour")
    assert found == (None if place is None else 3 + place)
    assert upload.column(book, "a2_annex", "", titles[0].upper()) == 3
    with pytest.raises(CourseError, match="--column 'Essay' must be one of"):
        upload.column(book, "a2_annex", "", "Essay")


def test_only_what_an_encoding_spoilt_is_put_back():
    for saved, written in [("?ód?", "Łódź"), ("Lódz", "Łódź"), ("ok ??", "ok 🐌"), ("Ã©", "é")]:
        assert tables.is_spoilt(saved, written)
    for saved, written in [("很差", "很好"), ("", "好"), ("A", "好"), ("e", "é"), ("?", "a")]:
        assert not tables.is_spoilt(saved, written)


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    hand_in(work(length=99), folder / "in/a.ipynb")
    (folder / "in/b.pdf").write_text("%PDF")
    (folder / "list.csv").write_text("student\na\nb\nc\n")
    course(
        "grade",
        folder / "in",
        *OPTIONS,
        "--output",
        folder / "out",
        "--roster",
        folder / "list.csv",
    )
    type_in(folder / "out", {"a.ipynb": {"explanation": "4"}})
    course("update", "--output", folder / "out")
    return folder


@pytest.fixture
def out(graded, tmp_path):
    return shutil.copytree(graded, tmp_path / "copy") / "out"


def uploaded(out):
    course("update", "--output", out)
    return dict(table(out / "upload/exam_snail-grades.csv")[1:])


def rewrite(out, change):
    lines = change(table(out / "marks.csv"))
    (out / "marks.csv").write_bytes(tables.as_csv(lines))


def test_a_stale_table_saved_over_a_regrade_is_not_taken_for_typed_marks(out):
    stale = (out / "marks.csv").read_bytes()
    hand_in(work(), out.parent / "in/a.ipynb")
    course("grade", out.parent / "in", "--output", out)
    (out / "marks.csv").write_bytes(stale)
    assert uploaded(out) == {"a": "14", "b": "", "c": ""}


def test_a_notebook_takes_over_the_row_of_a_student_who_had_sent_none(out):
    type_in(out, {"b.pdf": {"explanation": "1"}})
    hand_in(work(), out.parent / "in/b.ipynb")
    course("grade", out.parent / "in", "--output", out)
    assert len(rows(out)) == 2 and uploaded(out)["b"] == "11"


def test_the_memo_column_may_be_deleted(out):
    rewrite(out, lambda lines: [line[:-1] for line in lines])
    type_in(out, {"a.ipynb": {"explanation": "5"}})
    assert uploaded(out)["a"] == "11" and len(rows(out)) == 2


def test_a_row_may_be_added_by_hand(out):
    rewrite(
        out,
        lambda lines: [
            *lines,
            [
                {"student": "c", "assignment": "exam_snail", "total": "9"}.get(c, "")
                for c in lines[0]
            ],
        ],
    )
    assert uploaded(out)["c"] == "9"
    assert table(out / "missing.csv") == [["student", "id", "assignment"]]


def test_rows_that_disagree_are_both_kept_and_neither_is_uploaded(out):
    rewrite(out, lambda lines: [*lines, *(["c", *line[1:]] for line in lines if line[0] == "a")])
    assert uploaded(out) == {"a": "", "b": "", "c": ""}
    assert sorted(line[0] for line in table(out / "marks.csv")[1:]) == ["a", "b", "c"]


@pytest.mark.parametrize(
    "typed", [{"explanation": "6"}, {"explanation": "4?"}, {"total": "16"}, {"automatic": "11"}]
)
def test_an_impossible_mark_is_kept_pointed_out_and_not_uploaded(out, typed):
    type_in(out, {"a.ipynb": typed})
    assert uploaded(out)["a"] == ""
    row = rows(out)["a.ipynb"]
    assert typed.items() <= row.items() and "should be a number" in row["notes"]


def test_the_folder_remembers_its_seed_and_refuses_one_that_fits_worse(out):
    before = rows(out)
    with pytest.raises(SystemExit, match="graded with the seed 'limpet'"):
        course("grade", out.parent / "in", "--output", out, "--seed", "limpit")
    course("grade", out.parent / "in", "--output", out)
    assert rows(out) == before
    assert json.loads((out / ".course.json").read_bytes())["seed"] == "limpet"


def test_a_forgotten_seed_is_warned_of_and_can_be_put_right(tmp_path, capsys):
    hand_in(work(), tmp_path / "in/a.ipynb")
    for options, is_warned in [(OPTIONS[2:], True), (OPTIONS, False)]:
        course("grade", tmp_path / "in", "--output", tmp_path / "out", *options)
        assert ("Is --seed the one" in capsys.readouterr().out) == is_warned


def test_a_student_whom_the_roster_lacks_can_be_named_by_hand(out, capsys):
    hand_in(work(), out.parent / "in/a nickname.ipynb")
    course("grade", out.parent / "in", "--output", out)
    assert "type their id under student (1): 'a nickname'" in capsys.readouterr().out
    typed = {"student": "c", "explanation": "5", "late": "by agreement", "id": "007"}
    type_in(out, {"nickname": typed})
    assert uploaded(out)["c"] == "15"
    assert typed.items() <= rows(out)["a nickname.ipynb"].items()


def test_only_a_notebook_that_ran_out_of_time_is_run_again_for_a_longer_limit():
    cells = cells_of(work())
    finished = grading.grade(cells, SNAIL, 60)
    stopped = replace(finished, notes=["Cell 3: Stopped after running for 60 s."])
    holds = [
        grading.still_holds(run, cells, SNAIL, limit)
        for run in (finished, stopped)
        for limit in (30, 90)
    ]
    assert holds == [True, True, True, False]
    assert not grading.still_holds(finished, cells, replace(SNAIL, student="s-a"), 60)


def test_a_rearranged_canvas_gradebook_goes_back_in_canvass_order():
    header = ["Exam (7)", "Section", "SIS Login ID", "ID", "Student"]
    book = Roster(
        header, [["50,00", "", "", "", "Points Possible"], ["", "One", "s-a", "12.0", "A"]]
    )
    grades = {book.find(Sender("Canvas", "12", "a")): upload.Grade(81, "")}
    content, where = upload.gradebook(book, 0, "Exam", 100, grades)
    assert [*csv.reader(content.decode().splitlines())] == [
        ["Student", "ID", "SIS Login ID", "Section", "Exam (7)"],
        ["Points Possible", "", "", "", "50"],
        ["A", "12.0", "s-a", "One", "40.5"],
    ]
    assert "scaled from 100 to 50" in where
    content, where = upload.gradebook(Roster(header, book.lines[1:]), 0, "Exam", 100, grades)
    assert b"Points" not in content and "Check that it is out of 100" in where
