"""Whose each file is, which notebook counts, and what a zip is not allowed to do."""

import io
import os
import unicodedata
import zipfile

import pytest

from tests.course.snails import SNAIL, work
from tests.course.students import hand_in, model, zipped
from tools.course import CourseError, submission
from tools.course.assignment import load
from tools.course.platforms import attempts, download, names

WHEN = "attempt_2026-10-05-12-00-00"


def senders(*paths, usernames=()):
    found = names.senders({tuple(path.split("/")): "" for path in paths}, usernames)
    return [(sender.platform, sender.id) for sender in found.values()]


def chosen(tmp_path, files, assignments=(SNAIL,)):
    (tmp_path / "in.zip").write_bytes(files if isinstance(files, bytes) else zipped(files))
    works = attempts.choose(download.entries(tmp_path / "in.zip"), list(assignments))
    return {each.sender.id: each for each in works}


@pytest.mark.parametrize(
    ("path", "platform", "student"),
    [
        ("studenta_12_34_a2_annex-1.ipynb", "Canvas", "12"),
        ("studenta_LATE_1201_3401_hw_2_3_final.ipynb", "Canvas", "1201"),
        ("student_a_late_12_34_x.ipynb", "Canvas", "12"),
        ("studenta_2031_99001_x.ipynb", "Canvas", "2031"),
        ("studenta_1201_text.html", "Canvas", "1201"),
        ("LATE_anon_Ab3xZ_3401_x.ipynb", "Canvas", "anon_Ab3xZ"),
        ("week 2/studenta_1201_3401_x.ipynb", "Canvas", "1201"),
        ("submissions.zip/studenta_12_34_x.zip/other_560_780_y.ipynb", "Canvas", "12"),
        ("Student A_12_assignsubmission_file/x.ipynb", "Moodle", "12"),
        ("Course-Exam-9/Student A_12_assignsubmission_file_/sub/x_100_200_y.ipynb", "Moodle", "12"),
        ("Student A_12_assignsubmission_file_x.ipynb", "Moodle", "12"),
        ("Student A_12_assignsubmission_onlinetext/onlinetext.html", "Moodle", "12"),
        (f"Assignment_2_SA12_{WHEN}_x_1_2_y.ipynb", "Blackboard", "sa12"),
        (f"HW_2_12345_{WHEN}.txt", "Blackboard", "12345"),
        ("student-a.ipynb", "", "student-a"),
        ("student-a.zip/x.ipynb", "", "student-a"),
        ("student.a/x.ipynb", "", "student.a"),
        ("student-a/hw_1_2_final.ipynb", "", "student-a"),
        ("student-a/annex_20261005_1200_final.ipynb", "", "student-a"),
        ("student-a_2026_10_05.ipynb", "", "student-a_2026_10_05"),
    ],
)
def test_a_name_tells_whose_file_it_is(path, platform, student):
    assert senders(path) == [(platform, student)]


def test_students_who_number_their_files_alike_are_not_taken_for_one():
    assert len(set(senders("studenta_2_1_final.ipynb", "studentb_2_1_final.ipynb"))) == 2
    assert senders("a/hw_1_2_x.ipynb", "b/hw_1_2_x.ipynb") == [("", "a"), ("", "b")]


def test_a_username_may_hold_underscores():
    one, other = f"HW_2_a_x_{WHEN}_n.ipynb", f"HW_2_b_x_{WHEN}_n.ipynb"
    assert [name for _, name in senders(one, other)] == ["a_x", "b_x"]
    assert senders(one, usernames=["x", "A_x"]) == [("Blackboard", "a_x")]


def test_the_latest_attempt_counts_by_number_and_not_by_spelling(tmp_path):
    files = {"s_101_1000_a.ipynb": work(), "s_LATE_101_999_z.ipynb": work(length=1)}
    found = chosen(tmp_path, files)["101"]
    assert found.entry.file == "s_101_1000_a.ipynb" and not found.sender.late
    assert "s_LATE_101_999_z.ipynb" in found.notes[0]


def test_with_no_attempt_number_the_newest_file_with_work_in_it_counts(tmp_path):
    for age, (name, notebook) in enumerate(
        [("z", work(1)), ("a", work()), ("m", SNAIL.student_version)]
    ):
        hand_in(notebook, path := tmp_path / f"s/{name}.ipynb")
        os.utime(path, (1e9 + 60 * age,) * 2)
    (found,) = attempts.choose(download.entries(tmp_path), [SNAIL])
    assert found.entry.file == "s/a.ipynb"


def test_the_wrong_assignment_in_a_download_is_pointed_out(tmp_path):
    files = {f"s{n}_10{n}_50{n}_x.ipynb": work() for n in range(3)}
    found = chosen(tmp_path, files | {"t_200_600_x.ipynb": model(load()[0])}, [SNAIL, *load()])
    assert found["200"].assignment.name == "a1_breakwater"
    assert found["200"].notes == ["This is not exam_snail, as most of the download is."]


def test_a_zipped_folder_of_students_is_not_itself_a_student(tmp_path):
    assert set(chosen(tmp_path, {"class/a.ipynb": work(), "class/b/x.ipynb": work()})) == {"a", "b"}
    assert set(chosen(tmp_path, {"a/x.ipynb": work(), "a/notes.pdf": "x"})) == {"a"}


def test_names_are_read_as_macs_and_windows_write_them(tmp_path):
    files = zipped(
        {
            unicodedata.normalize("NFD", "é.ipynb"): work(),
            "b\\x.ipynb.json": work(),
            "QQ.ipynb": work(),
        }
    )
    found = chosen(tmp_path, files.replace(b"QQ.ipynb", "ñ.ipynb".encode()))  # UTF-8, unflagged
    assert {name for name, each in found.items() if each.assignment} == {"é", "b", "ñ"}


def test_no_path_leaves_the_folder(tmp_path):
    (inner := tmp_path / "one/two").mkdir(parents=True)
    files = {"../../a.ipynb": work(), f"{tmp_path}/b.ipynb": work(), "C:\\..\\c.ipynb": work()}
    found = chosen(inner, files)
    assert len(found) == 3 and not any(".." in each.entry.parts for each in found.values())
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["in.zip"]


def test_a_bad_zip_costs_only_its_sender(tmp_path, monkeypatch):
    monkeypatch.setattr(download, "MAX_INNER_UNPACKED", 100_000)
    monkeypatch.setattr(submission, "MAX_BYTES", 50_000)
    deep = zipped({"x.zip": zipped({"y.zip": zipped({"z.ipynb": work()})})})
    files = {"deep.zip": deep, "big.zip": zipped({"x": " " * 200_000}), "cut.zip": deep[:50]}
    found = chosen(
        tmp_path, files | {"long.ipynb": " " * 60_000, "good.zip": zipped({"x.ipynb": work()})}
    )
    assert found["good"].assignment
    for name, words in [
        ("deep", "3 deep"),
        ("big", "may hold"),
        ("cut", "damaged"),
        ("long", "clear"),
    ]:
        assert words in found[name].entry.problem


def test_a_download_past_the_limits_is_refused_before_it_is_read(tmp_path, monkeypatch):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("a.ipynb", "x")
        archive.infolist()[0].file_size = download.MAX_UNPACKED + 1
    with pytest.raises(CourseError, match="4,000 MB"):
        chosen(tmp_path, content.getvalue())
    with pytest.raises(CourseError, match="Download it again"):
        chosen(tmp_path, zipped({"a.ipynb": work()})[:-30])
    monkeypatch.setattr(download, "MAX_FILES", 3)
    with pytest.raises(CourseError, match="in parts"):
        chosen(tmp_path, {name: zipped({"x": "", "y": ""}) for name in ("a.zip", "b.zip")})
