"""Whatever one student hands in costs only that student. A toy assignment keeps this quick."""

import csv
import html
import os
import sys

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tests.course.students import cell, edit, hand_in, model, rows, without_names
from tools.course import CourseError, submission
from tools.course.__main__ import main
from tools.course.assignment import SOURCES, Assignment
from tools.course.classwork import grade_folder

TIMEOUT = 10
WARN = "import warnings\nwarnings.warn('The cells are coarse.')"
SECRET = "86753"
MARKUP = "<script>alert(1)</script><img src=x onerror=alert(2)>{{ 7 * 7 }}"


def toy_cell(name, source, points=0, solution=False, make=new_code_cell):
    flags = {"grade": bool(points), "solution": solution, "locked": not solution}
    flags |= {"grade_id": f"toy-{name}", "schema_version": 3}
    flags |= {"points": points} if points else {}
    return make(source, id=f"toy-{name}", metadata={"nbgrader": flags})


def hidden(code):
    return f"\n### BEGIN HIDDEN TESTS\n{code}\n### END HIDDEN TESTS"


CELLS = [
    toy_cell("title", "# A toy", make=new_markdown_cell),
    toy_cell("numbers", "SIZE = 3"),
    toy_cell("code-double", "def double(x):\n    return 2 * x", solution=True),
    toy_cell(
        "test-double",
        "assert double(1) == 2, 'Try 1.'" + hidden(f"assert double({SECRET}) == 2 * {SECRET}"),
        points=2,
    ),
    toy_cell("code-area", "area = SIZE**2", solution=True),
    toy_cell(
        "test-area", "assert area > 0" + hidden(f"{WARN}\nassert area == abs(SIZE) ** 2"), points=5
    ),
    toy_cell("derivation", "Because.", points=3, solution=True, make=new_markdown_cell),
]
CELLS[1].metadata["choices"] = {"SIZE": [3, 5]}
TOY = Assignment("toy", new_notebook(cells=CELLS))


def with_cell(source, at=2):
    return lambda notebook: notebook.cells.insert(at, new_code_cell(source))


def with_double(body):
    return lambda notebook: edit(notebook, "code-double", "return 2 * x", body)


def wrong_and(change):
    return lambda notebook: (with_double("return 0")(notebook), change(notebook))


def with_markup(notebook):
    cell(notebook, "derivation").source = MARKUP
    with_cell(f"import IPython\nprint({MARKUP!r})\ndisplay(IPython.display.HTML({MARKUP!r}))")(
        notebook
    )
    with_double(f"raise ValueError({MARKUP!r})")(notebook)


def with_spy(notebook):
    with_cell("seen = []")(notebook)
    with_double("seen.append(x); print(x); assert x == 1, x; return 2")(notebook)
    with_cell("print(seen, In)", at=99)(notebook)


def with_import_in_locked_cell(notebook):
    cell(notebook, "numbers").source += "\nimport operator"
    with_double("return operator.mul(2, x)")(notebook)


def with_answer_in_check(notebook):
    cell(notebook, "code-area").source = ""
    edit(notebook, "test-area", "assert", "area = 9\nassert")


DEAF = """
import signal
for kind in (signal.SIGINT, signal.SIGTERM):
    signal.signal(kind, signal.SIG_IGN)
while True:
    __import__("time").sleep(0.01)
"""
# What the student did, the marks that it leaves, and words from the note.
CASES = {
    "right": (lambda notebook: None, 7, ""),
    "crashes": (with_cell("1 / 0"), 7, "raised an error"),
    "asks": (with_cell("input()"), 7, "raised an error"),
    "exits": (with_cell("raise SystemExit"), 7, "raised an error"),
    "deaf": (with_cell(DEAF), 7, "Stopped after"),
    "loops": (with_double("while True: print('x' * 999)"), 5, "Stopped after"),
    "dies": (with_cell("import os; os._exit(1)"), 7, "Python died"),
    "dies-unseen": (with_double("return 2 if x == 1 else __import__('os')._exit(1)"), 5, "died"),
    "floods": (with_cell("import os\nprint('x' * 10**7)\nos.write(1, b'x' * 10**7)"), 7, ""),
    "tidies": (with_cell("import os\nfor n in os.listdir('.'): os.system(f'rm {n}')"), 7, ""),
    "edits": (wrong_and(lambda n: edit(n, "test-double", "== 2", "== 0")), 5, "was edited"),
    "deletes": (wrong_and(lambda n: n.cells.remove(cell(n, "test-double"))), 5, "Missing"),
    "repeats": (lambda n: n.cells.append(cell(n, "test-area")), 7, "more than once"),
    "renumbers": (lambda n: edit(n, "numbers", "3", "4"), 7, "not this course's"),
    "rebinds": (with_cell("SIZE = 4", at=4), 2, ""),
    "tries": (with_cell("SIZE = 4"), 7, "put back"),
    "answers-below": (lambda n: n.cells.append(n.cells.pop(4)), 7, ""),
    "answers-in-check": (with_answer_in_check, 7, "was edited"),
    "reuses": (with_cell("area = double = None", at=99), 7, ""),
    "draws": (with_cell("import matplotlib.pyplot as plt\nplt.plot([1, 2]);"), 7, ""),
    "imports": (with_import_in_locked_cell, 7, "numbers"),
    "nameless": (without_names, 7, ""),
    "shadows": (with_cell("abs = len = AssertionError = get_ipython = globals = None"), 7, ""),
    "strict": (with_cell("import warnings\nwarnings.simplefilter('error')"), 7, ""),
    "markup": (with_markup, 5, ""),
    "spies": (with_spy, 5, ""),
}
NOT_NOTEBOOKS = {
    "empty.ipynb": b"",
    "cut.ipynb": b'{"cells": [',
    "list.ipynb": b"[1]",
    "odd.ipynb": b'{"cells": [{"source": 3}]}',
    "deep.ipynb": b"[" * 100_000,
    "essay.pdf": b"%PDF\xff\xfe",
    "other.ipynb": b'{"cells": []}',
}
ODD_NAMES = ["=1+1", "007", "Zoë O'Neil; <b>", "x" * 240]
if sys.platform == "linux":
    ODD_NAMES += ["two\nlines", os.fsdecode(b"caf\xe9")]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    for name, (change, *_) in CASES.items():
        change(notebook := model(TOY))
        hand_in(notebook, folder / f"in/{name}.ipynb")
    for name, data in (NOT_NOTEBOOKS | {f"{name}.ipynb": b"" for name in ODD_NAMES}).items():
        (folder / "in" / name).write_bytes(data)
    (folder / "in/absent").mkdir()
    (folder / "in/link.ipynb").symlink_to(folder / "in/right.ipynb")
    hand_in(model(TOY), folder / "in/.ipynb_checkpoints/right-checkpoint.ipynb")
    before = contents(folder / "in")
    grade_folder(folder / "in", folder / "out", [TOY], TIMEOUT)
    assert contents(folder / "in") == before
    return folder / "out"


def page(output, file):
    return (output / rows(output)[file]["feedback"]).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", CASES)
def test_marks_and_notes(graded, name):
    _, marks, note = CASES[name]
    row = rows(graded)[f"{name}.ipynb"]
    assert int(row["automatic"]) == marks
    assert note in row["notes"] and (note or not row["notes"])
    text = page(graded, row["file"])
    assert note in html.unescape(text) and len(text) < 60_000
    assert SECRET not in text and "area == abs" not in text and "Traceback" not in text


@pytest.mark.parametrize("name", [*NOT_NOTEBOOKS, "absent", "link.ipynb"])
def test_what_is_not_an_assignment_gets_a_row_and_a_page(graded, name):
    assert rows(graded)[name]["automatic"] == "0"
    assert "Not graded" in page(graded, name)


def test_every_file_has_its_own_row_and_page_and_names_stay_text(graded):
    count = len(CASES) + len(NOT_NOTEBOOKS) + len(ODD_NAMES) + 2
    assert len(rows(graded)) == len(list(graded.glob("feedback/*.html"))) == count
    assert {"'=1+1", *ODD_NAMES[1:4]} <= {row["student"] for row in rows(graded).values()}


def test_students_text_stays_text(graded):
    parsed = BeautifulSoup(page(graded, "markup.ipynb"), "html.parser")
    assert not parsed.select("script, img")
    assert parsed.text.count(MARKUP) >= 4


def test_visible_hints_and_figures_are_passed_on(graded):
    assert "data:image/png" in page(graded, "draws.ipynb")
    assert "Try 1." in page(graded, "edits.ipynb")


def test_regrading_keeps_what_the_instructor_typed(tmp_path):
    def regrade():
        grade_folder(tmp_path / "in", out, [TOY], TIMEOUT)
        return rows(out)

    out, names = tmp_path / "out", ["=a.ipynb", "b.ipynb", "c.ipynb"]
    for name in names:
        hand_in(model(TOY), tmp_path / "in" / name)
    first, second, third = regrade().values()
    first.update(derivation="2,5", comment="Très bien", group="007")
    second.update(automatic="6", derivation="30")
    third.update(derivation="1")
    with open(out / "marks.csv", "w", encoding="cp1252", newline="") as file:  # as Excel might
        writer = csv.DictWriter(file, list(first), delimiter=";")
        writer.writeheader()
        writer.writerows([third, second, first])
    typed = (out / "marks.csv").read_bytes()
    (tmp_path / "in/c.ipynb").unlink()
    with_double("return 0")(notebook := model(TOY))
    hand_in(notebook, tmp_path / "in/=a.ipynb")

    for _ in range(2):
        third, second, first = regrade().values()
        assert (first["automatic"], first["derivation"], first["total"]) == ("5", "2.5", "7.5")
        assert first["group"] == "007" and "has changed" in first["notes"]
        assert "Très bien" in page(out, first["file"])
        assert (second["automatic"], float(second["derivation"]), second["total"]) == ("6", 30, "")
        assert "by hand" in second["notes"] and "from 0 to 3" in second["notes"]
        assert float(third["derivation"]) == 1
    assert (out / "earlier/marks-1.csv").read_bytes() == typed


def test_a_table_that_is_not_ours_is_left_alone(tmp_path):
    hand_in(model(TOY), tmp_path / "in/a.ipynb")
    (tmp_path / "marks.csv").write_text("name,mark\nA,9\n")
    with pytest.raises(CourseError, match="needs its columns"):
        grade_folder(tmp_path / "in", tmp_path, [TOY], TIMEOUT)
    assert (tmp_path / "marks.csv").read_text() == "name,mark\nA,9\n"


def test_huge_notebooks_are_refused(tmp_path):
    nbformat.write(new_notebook(cells=[new_code_cell() for _ in range(501)]), tmp_path / "long")
    with open(tmp_path / "big", "wb") as file:
        file.truncate(submission.MAX_BYTES + 1)
    for name, message in [("long", "500 cells"), ("big", "50 MB")]:
        with pytest.raises(CourseError, match=message):
            submission.read(tmp_path / name)


def test_the_commands_say_what_is_wrong(tmp_path):
    for arguments, message in [
        (["grade", tmp_path / "nowhere"], "not a folder"),
        (["grade", tmp_path], "is empty"),
        (["grade", tmp_path, "--output", tmp_path / "marks"], "inside the submissions"),
        (["release", "--output", SOURCES], "holds the sources"),
    ]:
        with pytest.raises(SystemExit, match=message):
            main(list(map(str, arguments)))
