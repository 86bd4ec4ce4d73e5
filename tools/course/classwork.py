"""Grade a class's download, saving after every student."""

import time
from collections import Counter, defaultdict
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from tools.course import CourseError, feedback, files, grading, submission
from tools.course.assignment import Assignment
from tools.course.handouts import personal
from tools.course.handouts.restoring import OTHER_NUMBERS
from tools.course.marks import Marks
from tools.course.platforms import attempts, download, results
from tools.course.platforms.attempts import Work
from tools.course.platforms.results import Platform
from tools.course.records.report import Report, stored
from tools.course.records.settings import Settings, remembered


@dataclass
class _Job:
    """A report to fill in. ``task`` has the student's numbers, unless there is nothing to run."""

    work: Work
    report: Report
    task: Assignment | None = None


def grade_folder(
    folder: Path,
    output: Path,
    assignments: list[Assignment],
    timeout: float,
    *,
    platform: Platform | None = None,
    bank: str = "",
    jobs: int = 1,
    again: bool = False,
) -> None:
    """Grade a folder or a zip into ``output``. A notebook is run only if something has changed."""
    if folder.is_dir() and output.resolve().is_relative_to(folder.resolve()):
        raise CourseError(f"{output} is inside the submissions: choose another with --output.")
    platform, before = platform or Platform(), remembered(output)
    settings = replace(
        before or Settings(), seed=assignments[0].seed, seed_is_known=True, bank=bank
    )
    rosters = filter(None, [platform.roster, *settings.rosters.values()])
    usernames = [student.id for roster in rosters for student in roster.students]
    works = attempts.choose(download.entries(folder), assignments, usernames)
    handed_in = Counter(work.assignment.name for work in works if work.assignment)
    platform.remember(settings, handed_in)
    todo = _plan(works, settings)
    marks = Marks(output, [part for each in assignments for part in each.hand_marked])
    if marks.rows:
        _require_the_right_seed(todo, before if before and before.seed_is_known else None, settings)
    files.private_folder(output)
    settings.save(output)
    _grade(todo, marks, settings, timeout, jobs, again)
    results.publish(marks, assignments, settings)
    if other_numbers := sum(OTHER_NUMBERS in job.report.run.notes for job in todo):
        print(
            f"Warning: {other_numbers} of {len(todo)} files hold other numbers than those they "
            "were graded on. Is --seed the one that you handed out with?"
        )


def update(
    output: Path, assignments: list[Assignment], platform: Platform, only: list[str]
) -> None:
    """Take in the marks that have been typed, and run nothing."""
    marks = Marks(output, [part for each in assignments for part in each.hand_marked])
    if not marks.rows:
        raise CourseError(f"{output} holds no marks. Give the --output that you graded into.")
    graded = [row["assignment"] for row in marks.rows.values() if row["assignment"]]
    in_hand = Counter(name for name in graded if name in only or not only)
    if len(in_hand) > 1 and platform.fits_one_assignment:
        raise CourseError(f"Say which assignment that is for: add --only {' or '.join(in_hand)}.")
    settings = remembered(output) or Settings(seed_is_known=False)
    platform.remember(settings, in_hand)
    settings.save(output)
    results.publish(marks, assignments, settings)


def _plan(works: list[Work], settings: Settings) -> list[_Job]:
    stamped = defaultdict(list)
    for work in works:
        stamp = submission.stamp_of(work.entry.cells or [])
        if work.assignment and stamp and stamp.student:
            stamped[work.assignment.name].append(stamp.student)
    todo = []
    for work in works:
        todo.append(job := _Job(work, Report(work.sender, work.entry.file, notes=[*work.notes])))
        report, task, cells = job.report, work.assignment, work.entry.cells
        if task:
            report.assignment, report.title = task.name, task.title
            report.tested, report.hand_marked = task.tested, task.hand_marked
        try:
            if task is None or cells is None:
                raise CourseError(work.entry.problem)
            report.digest = submission.digest(cells)
            roster = settings.rosters.get(task.name)
            student, notes = personal.owner(cells, task, work.sender, roster, stamped[task.name])
            job.task = submission.as_issued(cells, task, student)
            report.notes += notes
        except CourseError as error:
            report.notes.insert(0, f"Not graded. {error}")
    return todo


def _require_the_right_seed(todo: list[_Job], before: Settings | None, now: Settings) -> None:
    """Marks that have been given are not to be replaced by marks on the wrong numbers."""
    work = [(job.work.entry.cells or [], job.task) for job in todo if job.task]

    def fitting(seed: str | None) -> int:
        return sum(
            submission.holds_numbers(cells, replace(task, seed=seed)) for cells, task in work
        )

    if before and before.seed != now.seed and fitting(before.seed) > fitting(now.seed):
        earlier = f"the seed {before.seed!a}" if before.seed else "the book's own numbers"
        raise CourseError(
            f"This folder was graded with {earlier}, which the notebooks fit better. "
            "Leave out --seed, or choose another --output."
        )
    if not before and now.seed is None and work and not fitting(None):
        raise CourseError(
            "The notebooks do not hold the book's numbers, and this folder has marks already. "
            "Give the --seed that you handed out with, or choose another --output."
        )


def _grade(
    todo: list[_Job], marks: Marks, settings: Settings, timeout: float, jobs: int, again: bool
) -> None:
    output, saved = marks.path.parent, set(marks.rows)
    todo = [job for job in todo if _supersedes(job, marks)]
    to_run = {}
    for job in todo:
        if job.task:
            cells, earlier = job.work.entry.cells or [], stored(output, job.report.key)
            if earlier and not again and grading.still_holds(earlier.run, cells, job.task, timeout):
                job.report.run = earlier.run
            else:
                to_run[job.report.key] = cells, job.task
    print(f"{len(todo)} to mark, of which {len(to_run)} need to be run.", flush=True)
    start, done = time.monotonic(), 0
    with closing(grading.in_parallel([*to_run.values()], timeout, jobs)) as runs:
        for number, report in enumerate((job.report for job in todo), start=1):
            remark = ""
            if report.key in to_run:
                report.run, done = next(runs), done + 1
                minutes = (time.monotonic() - start) / done * (len(to_run) - done) / 60
                remark = f"; about {minutes:.0f} min to go" * (minutes > 1)
            report.save(output)
            marks.refresh()
            row = results.enter(marks, report, settings)
            if report.key in to_run or report.key not in saved:
                feedback.write_page(report, row, output / row["feedback"])
                marks.save()
            remark = " (see its notes)" * bool(row["notes"]) + remark
            print(f"{number}/{len(todo)} {report.file!a}: {row['automatic']}{remark}", flush=True)


def _supersedes(job: _Job, marks: Marks) -> bool:
    """A graded notebook gives way only to another, and not to an earlier attempt."""
    report, output = job.report, marks.path.parent
    if not marks.rows.get(report.key, {}).get("tests"):
        return True
    earlier = stored(output, report.key)
    if job.task and not (earlier and report.sender.attempt < earlier.sender.attempt):
        return True
    why = "It is an earlier attempt." if job.task else report.notes[0].removeprefix("Not graded. ")
    note = f"{report.file} was passed over, and the notebook graded before stands. {why}"
    print(ascii(note)[1:-1])
    if earlier and note not in earlier.notes:
        earlier.notes.append(note)
        earlier.save(output)
    return False
