"""From each platform's zip to its gradebook, with typed marks, a resubmission and a regrade.

In the class, A is wrong and then resubmits, B is late and zips their work, C has a name that
Windows-1252 cannot hold and sends a PDF too, D sends only a PDF, and E sends nothing.
"""

import re
import signal
import subprocess
import sys
import zipfile

import pytest

from tests.course.snails import OPTIONS, SNAIL, work
from tests.course.students import course, hand_in, rows, table, type_in, without_names, zipped
from tools import ROOT
from tools.course import files, grading

NAMES = {
    "a": "Student A",
    "b": "Student B",
    "c": "Štúdent Č 学生",
    "d": "Student D",
    "e": "=Student E",
}
NUMBERS = {letter: 1001 + place for place, letter in enumerate(NAMES)}


class Canvas:
    deadline = []
    header = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Snail exam (77)"]
    expected = {"1001": "28", "1002": "26", "1003": "25", "1004": "6", "1005": "EX"}
    returned = "studenta_1001_9002_feedback.html"

    def files(self, who, sent, attempt=1):
        name = re.sub(r"\W", "", NAMES[who]).lower() + "_LATE" * (who == "b")
        return {f"{name}_{NUMBERS[who]}_900{attempt}_{file}": data for file, data in sent.items()}

    def gradebook(self):
        lines = [
            "Student,ID,SIS User ID,SIS Login ID,Section,Quiz 1 (76),Snail exam (77),Final Score"
        ]
        lines += [",,,,,,Manual Posting,", "    Points Possible,,,,,5.00,30.00,(read only)"]
        for who, name in NAMES.items():
            lines.append(f"{name},{NUMBERS[who]},00{who},s-{who},One,4,{'EX' * (who == 'e')},80")
        return "\n".join([*lines, '"Student, Test",1999,,x,One,,,']).encode()

    def grades(self, lines):
        assert lines[0] == ["Points Possible", "", "", "", "", "30"]
        return {line[1]: line[5] for line in lines[1:]}


class Moodle:
    deadline = []
    header = ["Identifier", "Full name", "Email address", "Status", "Grade", "Maximum Grade"]
    header += ["Grade can be changed", "Last modified (grade)", "Feedback comments"]
    expected = {"1001": "14", "1002": "13", "1003": "12.5", "1004": "3", "1005": ""}
    returned = "Student A_1001_assignsubmission_file_/feedback.html"

    def files(self, who, sent, attempt=1):
        wrapper, end = ("MATH1-Exam-55/", "") if attempt == 1 else ("", "_")
        folder = f"{wrapper}{NAMES[who]}_{NUMBERS[who]}_assignsubmission_file{end}"
        return {f"{folder}/{file}": data for file, data in sent.items()}

    def gradebook(self):
        lines = [",".join(self.header)]
        for who, name in NAMES.items():
            status = "Submitted for grading" + " - 2 hours late" * (who == "b")
            lines.append(
                f'Participant {NUMBERS[who]},{name},{who}@example.org,{status},,"15,00",Yes,-,'
            )
        return "\r\n".join(lines).encode("utf-8-sig")

    def grades(self, lines):
        assert (lines[0][7], lines[0][8]) == ("-", "<p>Is 1 &lt; r? 好</p>")
        return {line[0].removeprefix("Participant "): line[4] for line in lines}


class Blackboard:
    deadline = ["--due", "2026-10-05 17:00"]
    header = ["Last Name", "First Name", "Username", "Student ID"]
    header += ["exam_snail [Total Pts: 15 Score] |404"]
    expected = {"s_a": "14", "s_b": "13", "s_c": "12.5", "s_d": "3", "s_e": ""}
    returned = "Exam_1_s_a_attempt_2026-10-05-12-00-00_feedback.html"

    def files(self, who, sent, attempt=1):
        prefix = f"Exam_1_s_{who}_attempt_2026-10-05-{18 if who == 'b' else 10 + attempt}-00-00"
        named = {
            f"{prefix}_{file}" if file.isascii() else "d41d8c.ipynb": d for file, d in sent.items()
        }
        listed = "".join(f"\tOriginal filename: x\r\n\tFilename: {name}\r\n" for name in named)
        receipt = f"Name: {NAMES[who]} (s_{who})\r\nAssignment: Exam_1\r\n\r\nFiles:\r\n{listed}"
        return named | {f"{prefix}.txt": receipt}

    def gradebook(self):
        lines = [[*self.header[:4], "Total [Total Pts: up to 20 Score] |403", self.header[4]]]
        lines += [
            [*name.split(" ", 1)[::-1], f"s_{who}", "007", "", ""] for who, name in NAMES.items()
        ]
        return "\n".join("\t".join(f'"{c}"' for c in line) for line in lines).encode("utf-16")

    def grades(self, lines):
        return {line[2]: line[4] for line in lines}


@pytest.fixture
def runs(monkeypatch):
    """Gains an entry each time that a notebook is run."""
    counted, grade = [], grading.grade
    monkeypatch.setattr(grading, "grade", lambda *given: counted.append(1) or grade(*given))
    return counted


@pytest.mark.parametrize(
    "platform", [Canvas(), Moodle(), Blackboard()], ids=lambda p: type(p).__name__
)
def test_from_the_zip_to_the_gradebook(platform, tmp_path, runs, capsys):
    def by_name():
        return {row["student"]: row for row in rows(out).values()}

    out, book = tmp_path / "marks", tmp_path / "gradebook.csv"
    first, second = tmp_path / "first.zip", tmp_path / "second.zip"
    inner = zipped(
        {"work/exam.ipynb": work(), "work/blank.ipynb": SNAIL.student_version, "__MACOSX/._x": "x"}
    )
    others = platform.files("b", {"work.zip": inner}) | platform.files("d", {"scan.pdf": b"%PDF"})
    others |= platform.files("c", {"作业.ipynb": without_names(work()), "notes.pdf": b"%PDF"})
    wrong = platform.files("a", {"exam.ipynb": work(length=99)})
    first.write_bytes(zipped(wrong | others))
    book.write_bytes(platform.gradebook())
    course("grade", first, *OPTIONS, "--output", out, "--roster", book, *platform.deadline)
    book.unlink()
    assert len(rows(out)) == 4 and len(runs) == 3
    found = {
        name: (row["assignment"], row["automatic"], row["late"]) for name, row in by_name().items()
    }
    assert found == {
        NAMES["a"]: ("exam_snail", "6", ""),
        NAMES["b"]: ("exam_snail", "10", "LATE"),
        NAMES["c"]: ("exam_snail", "10", ""),
        NAMES["d"]: ("exam_snail", "0", ""),
    }
    assert [line[0] for line in table(out / "missing.csv")] == ["student", "'=Student E"]
    assert "Handed in nothing (1): '=Student E'" in capsys.readouterr().out

    file = {who: by_name()[NAMES[who]]["file"] for who in "abcd"}
    type_in(out, {file["a"]: {"explanation": "4", "comment": "Is 1 < r? 好", "tutor": "007"}})
    course("update", "--output", out)
    typed = {"b": {"explanation": "3"}, "c": {"explanation": "2,5"}, "d": {"total": "3"}}
    type_in(out, {file[who]: marks for who, marks in typed.items()}, "cp1252", ";")
    course("grade", first, "--output", out)
    assert [by_name()[NAMES[who]]["total"] for who in "abcd"] == ["10", "13", "12.5", "3"]
    assert len(runs) == 3

    earlier = wrong if isinstance(platform, Blackboard) else {}  # it alone sends every attempt
    second.write_bytes(
        zipped(platform.files("a", {"better-1.ipynb": work()}, 2) | earlier | others)
    )
    course("grade", second, "--output", out)
    assert len(rows(out)) == 4 and len(runs) == 4
    resubmitted = by_name()[NAMES["a"]]
    assert [resubmitted[c] for c in ("automatic", "explanation", "tutor")] == ["10", "4", "007"]
    assert [name for name, row in by_name().items() if "has changed" in row["notes"]] == [
        NAMES["a"]
    ]

    before = by_name()
    course("grade", second, "--output", out, "--again")
    assert by_name() == before and len(runs) == 7
    header, *lines = table(out / "upload/exam_snail-grades.csv")
    assert header == platform.header
    assert platform.grades(lines) == platform.expected
    with zipfile.ZipFile(out / "upload/exam_snail-feedback.zip") as archive:
        assert len(archive.namelist()) == 4
        page = archive.read(platform.returned).decode()
    assert "14 / 15" in page and "Is 1 &lt; r? 好" in page and "Student B" not in page


def test_an_old_download_or_a_broken_file_does_not_undo_a_mark(tmp_path):
    for attempt, notebook in [(2, work()), (1, work(length=99)), (3, b'{"cells": [')]:
        sent = Canvas().files("a", {"x.ipynb": notebook}, attempt)
        (tmp_path / "in.zip").write_bytes(zipped(sent | Canvas().files("b", {"x.ipynb": work()})))
        course("grade", tmp_path / "in.zip", *OPTIONS, "--output", tmp_path / "out")
        row, _ = rows(tmp_path / "out").values()
        assert row["automatic"] == "10"
    assert "earlier attempt" in row["notes"] and "not a valid notebook" in row["notes"]


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_an_interrupted_run_loses_nothing(tmp_path, runs, how):
    out, gate = tmp_path / "out", tmp_path / "gate"
    hand_in(work(length=99), tmp_path / "in/a.ipynb")
    course("grade", tmp_path / "in", *OPTIONS, "--output", out)
    type_in(out, {"a.ipynb": {"explanation": "4"}})
    hand_in(work(), tmp_path / "in/a.ipynb")
    wait = f"99\nimport os, time\nwhile not os.path.exists({str(gate)!r}): time.sleep(0.05)"
    hand_in(work(length=wait), tmp_path / "in/b.ipynb")
    # A shell that starts us in the background has Python ignore SIGINT.
    start = "import signal; signal.signal(2, signal.default_int_handler); "
    start += "from tools.course.__main__ import main; main()"
    command = [
        sys.executable,
        "-c",
        start,
        "grade",
        tmp_path / "in",
        "--output",
        out,
        "--jobs",
        "1",
    ]
    try:
        with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as grader:
            assert any(line.startswith("1/2 'a.ipynb': 10") for line in grader.stdout)
            grader.send_signal(getattr(signal, how))
    finally:
        gate.touch()
    assert grader.returncode != 0
    assert [(row["explanation"], row["total"]) for row in rows(out).values()] == [("4", "14")]
    course("grade", tmp_path / "in", "--output", out)
    assert [row["automatic"] for row in rows(out).values()] == ["10", "6"]
    assert len(runs) == 2  # the first version of one, and now the other


def test_a_run_that_stops_at_any_write_leaves_a_table_that_still_adds_up(tmp_path, monkeypatch):
    out, write = tmp_path / "out", files.replace
    versions = [work(length=99), work()]
    results = {}
    grade = grading.grade

    def remembering(cells, *more):
        return results.get(repr(cells)) or results.setdefault(repr(cells), grade(cells, *more))

    monkeypatch.setattr(grading, "grade", remembering)
    hand_in(versions[0], tmp_path / "in/a.ipynb")
    course("grade", tmp_path / "in", *OPTIONS, "--output", out)
    type_in(out, {"a.ipynb": {"explanation": "4"}})
    for allowed in range(8):
        left = iter(range(allowed))

        def failing(path, content, left=left):
            if next(left, None) is None:
                raise KeyboardInterrupt
            write(path, content)

        hand_in(versions[1], tmp_path / "in/a.ipynb")
        with monkeypatch.context() as patch, pytest.raises(SystemExit, match="Interrupted"):
            patch.setattr(files, "replace", failing)
            course("grade", tmp_path / "in", "--output", out)
        hand_in(versions[0], tmp_path / "in/a.ipynb")
        course("grade", tmp_path / "in", "--output", out)
        (row,) = rows(out).values()
        assert (row["automatic"], row["explanation"], row["total"], row["notes"]) == (
            "6",
            "4",
            "10",
            "",
        )
