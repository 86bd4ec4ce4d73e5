"""What each command does with its options."""

from argparse import Namespace
from pathlib import Path

from tools.course import CourseError, assignment, classwork, files, submission
from tools.course.assignment import Assignment, load
from tools.course.handouts import export as exporting
from tools.course.handouts import key as keys
from tools.course.handouts import personal
from tools.course.platforms import roster as rosters
from tools.course.platforms.results import Platform
from tools.course.records.settings import Settings, remembered


def release(options: Namespace) -> None:
    """Write the students' versions, for the class or for each student."""
    chosen = _to_hand_out(options)
    if students := _students(options):
        personal.release(personal.for_each(chosen, students), options.output)
    else:
        assignment.release(chosen, options.output)
    each = f" for each of {len(students)} students" if students else ""
    print(f"Wrote {len(chosen)} assignments{each} in {options.output}, with {_numbers(options)}.")


def key(options: Namespace) -> None:
    """Write the answer key, for the class, for some students, or to match one handout."""
    chosen = _to_hand_out(options)
    if options.like:
        cells = submission.read(options.like)
        stamp = submission.stamp_of(cells)
        task = submission.identify(cells, chosen)
        chosen = [submission.as_issued(cells, task, stamp.student if stamp else "")]
        if not submission.holds_numbers(cells, chosen[0]):
            raise CourseError(f"{options.like} holds other numbers. Give the --seed that made it.")
    elif students := _students(options):
        chosen = personal.for_each(chosen, students)
    keys.write_keys(chosen, options.output, options.timeout, options.jobs)
    print(f"Wrote {options.output / 'answers.csv'} and a page for each, with {_numbers(options)}.")


def export(options: Namespace) -> None:
    """Write the sources of an nbgrader course."""
    chosen = _to_hand_out(options)
    files.private_folder(options.output)
    exporting.export(chosen, options.output)
    print(f"Wrote {len(chosen)} sources in {options.output / 'source'}, with {_numbers(options)}.")


def grade(options: Namespace) -> None:
    """Grade a download."""
    assignments, bank = _to_mark(options)
    classwork.grade_folder(
        options.submissions,
        options.output,
        assignments,
        options.timeout,
        platform=_platform(options),
        bank=bank,
        jobs=options.jobs,
        again=options.again,
    )


def update(options: Namespace) -> None:
    """Take in the typed marks."""
    assignments, _ = _to_mark(options)
    only = [each.name for each in _only(assignments, options.only)]
    classwork.update(options.output, assignments, _platform(options), only)


def _to_hand_out(options: Namespace) -> list[Assignment]:
    folder = options.bank or assignment.SOURCES
    if options.output.resolve() == folder.resolve():
        raise CourseError(f"{options.output} holds the sources: choose another folder.")
    return _only(load(options.seed or None, folder), options.only)


def _to_mark(options: Namespace) -> tuple[list[Assignment], str]:
    """The bank's assignments and the book's, with the folder's seed unless another is given."""
    settings = remembered(options.output) or Settings()
    seed = settings.seed if options.seed is None else options.seed or None
    bank = str(options.bank.resolve()) if options.bank else settings.bank
    own = load(seed, Path(bank)) if bank else []
    return own + [each for each in load(seed) if each.name not in {o.name for o in own}], bank


def _only(assignments: list[Assignment], wanted: list[str]) -> list[Assignment]:
    for name in wanted:
        if not any(name in _called(each) for each in assignments):
            listed = ", ".join(each.name for each in assignments)
            raise CourseError(f"--only {name!a} must be one of {listed}.")
    return [each for each in assignments if not wanted or _called(each) & set(wanted)]


def _called(each: Assignment) -> set[str]:
    return {each.name, each.name.partition("_")[0]}


def _students(options: Namespace) -> list[str]:
    if not options.roster:
        return options.student
    roster = rosters.read(options.roster)
    found = {name: roster.called(name) for name in options.student}
    if unknown := [name for name, student in found.items() if student is None]:
        raise CourseError(f"--student {unknown[0]!a} is not one student in {options.roster}.")
    return [student.id for student in found.values() or roster.students if student]


def _platform(options: Namespace) -> Platform:
    return Platform(options.roster and rosters.read(options.roster), options.column, options.due)


def _numbers(options: Namespace) -> str:
    return f"seed {options.seed!a}" if options.seed else "the book's own numbers"
