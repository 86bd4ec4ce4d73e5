"""The answer key: the model solutions, run on the numbers of a seed or a student."""

from dataclasses import replace
from pathlib import Path

from tools.course import CourseError, feedback, files, grading
from tools.course.assignment import Assignment, grade_id
from tools.course.handouts.personal import folder_name
from tools.course.handouts.sources import without_markers
from tools.course.platforms import names
from tools.course.records.report import Cell, Report
from tools.course.records.tables import as_csv

SHOW = "print({name!r}, '=', (lambda value: getattr(value, 'tolist', lambda: value)())({name}))"


def write_keys(assignments: list[Assignment], folder: Path, timeout: float, jobs: int) -> None:
    """Write a page for each assignment, and answers.csv with the numbers and answers of all."""
    files.private_folder(folder)
    lines = [["student", "assignment", "numbers", "answers"]]
    runs = grading.in_parallel([(_model(each), each) for each in assignments], timeout, jobs)
    for count, (each, run) in enumerate(zip(assignments, runs, strict=True), start=1):
        if not run.cells:
            raise CourseError(" ".join(run.notes))
        whose = each.student or "the class"
        if failed := [score.part for score in run.scores if not score.earned]:
            raise CourseError(
                f"The model of {each.name} fails its own tests ({', '.join(failed)}) with the "
                f"numbers of {whose}: {_numbers(each)}. Mend the source, or its choices."
            )
        answers = run.cells[-1][1].text.strip().replace("\n", "; ")
        notes = [f"Numbers: {_numbers(each)}.", f"Answers: {answers}."]
        report = Report(names.plain(whose), "", each.name, each.title, notes=notes)
        report.run = replace(run, notes=[], cells=run.cells[:-1])
        own = folder / folder_name(each.student) if each.student else folder
        feedback.write_page(report, None, own / f"{each.name}.html")
        lines.append([each.student, each.name, _numbers(each), answers])
        files.replace(folder / "answers.csv", as_csv(lines))
        print(f"{count}/{len(assignments)} {each.name}, for {whose!a}", flush=True)


def _numbers(assignment: Assignment) -> str:
    return "; ".join(f"{name} = {value}" for name, value in assignment.values.items())


def _model(assignment: Assignment) -> list[Cell]:
    """The handout with the model answers in it, and a last cell that prints their values."""
    cells = [
        Cell(
            grade_id(cell),
            without_markers(cell.source),
            cell.cell_type == "code",
        )
        for cell in assignment.master.cells
    ]
    functions = {f for test in assignment.answers for f in assignment.model_functions(test)[1]}
    values = [name for name in sum(assignment.answers.values(), []) if name not in functions]
    return [*cells, Cell("", "\n".join(SHOW.format(name=name) for name in values), True)]
