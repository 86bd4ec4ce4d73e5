"""What commit 38fbbdc handed out and wrote, kept in first_edition/, still opens whole.

The handouts have the seed `limpet`. The table had marks typed into it, and was then regraded.
"""

import csv
import hashlib
import json
import shutil
from pathlib import Path

import nbformat
import pytest

from tests.course.students import cell, edit, hand_in, rows, type_in
from tools.course.__main__ import main

STORED = Path(__file__).with_name("first_edition")
A, B, C = "student-a.ipynb", "student-b/clams.ipynb", "studentc_1003_77003_a4_reintroduction.ipynb"
TYPED = ["automatic", "derivation", "experiment", "recommendation", "total", "comment", "group"]
FOUNDERS = 274  # the answer to assignment 4 as it was handed out


def answered():
    return nbformat.read(STORED / "answered_a4.ipynb", as_version=4)


def regrade(folder):
    main(["grade", str(folder / "in"), "--seed", "limpet", "--output", str(folder / "out")])
    return rows(folder / "out")


@pytest.fixture
def course(tmp_path):
    """The submissions and the output folder, as they were left."""
    shutil.copytree(STORED / "marks", tmp_path / "out")
    hand_in(answered(), tmp_path / "in" / A)
    hand_in(answered(), tmp_path / "in" / C)
    mistake = "np.exp(np.dot(chances, np.log(means)))", "np.dot(chances, means)"
    edit(wrong := answered(), "code-growth", *mistake)
    hand_in(wrong, tmp_path / "in" / B)
    (tmp_path / "in/student-b/notes.pdf").write_bytes(b"%PDF")
    return tmp_path


def test_the_table_opens_whole_and_hand_marks_survive_a_regrade(course):
    with open(STORED / "marks/marks.csv", encoding="utf-8-sig", newline="") as file:
        before = {row["file"]: row for row in csv.DictReader(file)}
    for row in before.values():
        (page := course / "out" / row["feedback"]).parent.mkdir(exist_ok=True)
        page.write_text("A page from before.")
    after = regrade(course)
    for name in (A, B, C):
        assert [after[name][column] for column in TYPED] == [before[name][c] for c in TYPED]
        assert after[name]["tests"] == before[name]["tests"]
    assert [after[name]["total"] for name in (A, B, C)] == ["94.5", "78", ""]
    assert after[A]["notes"] == "" and "by hand" in after[B]["notes"]
    assert len([*course.glob("out/feedback/*")]) == 3
    kept = (course / "out/earlier/marks-1.csv").read_bytes()
    assert kept == (STORED / "marks/marks.csv").read_bytes()


def test_the_record_tells_computed_marks_from_typed_ones(course):
    cell(worse := answered(), "code-formula").source = "extinction_formula = 0"
    for name in (A, B):
        hand_in(worse, course / "in" / name)
    (course / "in" / C).unlink()
    after = regrade(course)
    assert (after[A]["automatic"], after[A]["total"]) == ("50", "84.5")
    assert "has changed" in after[A]["notes"]
    assert (after[B]["automatic"], after[B]["total"]) == ("55", "78")
    assert (after[C]["automatic"], after[C]["derivation"]) == ("60", "8")


def test_a_handout_is_graded_on_the_numbers_that_it_went_out_with(tmp_path):
    handout = nbformat.read(STORED / "handouts/a4_reintroduction.ipynb", as_version=4)
    notebook = answered()
    assert cell(notebook, "numbers").source == cell(handout, "numbers").source
    for name, founders in [("right", FOUNDERS), ("wrong", FOUNDERS + 1)]:
        cell(notebook, "code-design").source = f"founders_needed = {founders}"
        hand_in(notebook, tmp_path / f"in/{name}.ipynb")
    right, wrong = regrade(tmp_path).values()
    assert (right["automatic"], right["notes"], wrong["automatic"]) == ("60", "", "50")


def test_a_resubmission_finds_its_row_in_an_old_table_that_a_spreadsheet_has_saved(course):
    type_in(course / "out", {C: {"experiment": "6", "recommendation": "10"}}, "cp1252", ";")
    shutil.rmtree(course / "in")
    hand_in(answered(), course / "in" / (name := "studentc_LATE_1003_77900_clams-1.ipynb"))
    after = regrade(course)
    assert set(after) == {A, B, name}
    assert (after[name]["total"], after[name]["late"], after[A]["total"]) == ("84", "LATE", "94.5")


def test_an_old_row_whose_name_was_spoilt_by_windows_1252_is_found_again(course):
    """The fixture's first row, as it would stand had the student's file been named otherwise."""
    name, out = "学生.ipynb", course / "out"
    record = json.loads((out / ".computed.json").read_bytes())
    record[name] = record.pop(A)
    (out / ".computed.json").write_text(json.dumps(record))
    page = f"feedback/学生-{hashlib.sha256(name.encode()).hexdigest()[:8]}.html"
    type_in(out, {A: {"student": "学生", "file": name, "feedback": page}}, "cp1252")
    shutil.rmtree(course / "in")
    hand_in(answered(), course / "in" / name)
    after = regrade(course)
    assert len(after) == 3 and (after[name]["student"], after[name]["total"]) == ("学生", "94.5")


def test_an_old_table_is_added_up_without_its_notebooks_and_is_not_regraded_without_its_seed(
    course,
):
    type_in(course / "out", {C: {"experiment": "6", "recommendation": "10"}})
    main(["update", "--output", str(course / "out")])
    assert [row["total"] for row in rows(course / "out").values()] == ["84", "78", "94.5"]
    with pytest.raises(SystemExit, match="Give the --seed"):
        main(["grade", str(course / "in"), "--output", str(course / "out")])
