"""Grade a whole folder of submissions."""

from collections import Counter
from pathlib import Path

from tools.course import CourseError, feedback, submission
from tools.course.assignment import Assignment
from tools.course.grading import grade
from tools.course.marks import Marks


def grade_folder(folder: Path, output: Path, assignments: list[Assignment], timeout: float) -> None:
    """Write marks.csv and the feedback pages into ``output``, saving after every file."""
    if not folder.is_dir():
        raise CourseError(f"{folder} is not a folder. Give the folder that holds the submissions.")
    if output.resolve().is_relative_to(folder.resolve()):
        raise CourseError(f"{output} is inside the submissions: choose another with --output.")
    paths = submission.find(folder)
    if not paths:
        raise CourseError(f"{folder} is empty.")
    if not output.exists():
        output.mkdir(parents=True)
        (output / ".gitignore").write_text("*\n", encoding="ascii")  # marks are never published
    marks = Marks(output)
    seen: Counter[tuple[str, str]] = Counter()
    other_numbers = 0
    for number, path in enumerate(paths, start=1):
        report = grade(path, folder, assignments, timeout)
        if report.assignment:
            seen[key := (report.student, report.assignment.name)] += 1
            if seen[key] > 1:
                report.notes.append("This student has another file for the same assignment.")
        other_numbers += submission.OTHER_NUMBERS in report.notes
        page = feedback.page_name(report)
        row = marks.enter(report, page)
        feedback.write_page(report, row, output / page)
        flag = " (see its notes)" if row["notes"] else ""
        print(f"{number}/{len(paths)} {report.file!a}: {row['automatic']}{flag}", flush=True)
    print(f"Wrote {marks.path}, and a page for each file in {output / 'feedback'}.")
    if other_numbers:
        print(
            f"Warning: {other_numbers} of {len(paths)} files hold other numbers than those they "
            "were graded on. Is --seed the one that you handed out with?"
        )
