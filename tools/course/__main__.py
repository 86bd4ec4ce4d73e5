"""Hand out and grade the assignments. book/instructors.md is the guide."""

import argparse
import sys
from pathlib import Path

from tools import ROOT
from tools.course import CourseError

MAX_TIMEOUT = 86_400


def seconds(text: str) -> float:
    """A time limit, from the command line."""
    if not 0 < float(text) <= MAX_TIMEOUT:
        raise argparse.ArgumentTypeError(f"give a number of seconds above 0, up to {MAX_TIMEOUT}")
    return float(text)


def parser() -> argparse.ArgumentParser:
    """The two commands and their options."""
    top = argparse.ArgumentParser(prog="python -m tools.course", description=__doc__)
    commands = top.add_subparsers(dest="command", required=True)
    release = commands.add_parser("release", help="write the students' versions")
    grade = commands.add_parser(
        "grade",
        help="grade a folder of submissions",
        description="This runs the students' code with your permissions. See book/instructors.md.",
    )
    grade.add_argument("submissions", type=Path, help="holds STUDENT.ipynb or STUDENT/ANY.ipynb")
    grade.add_argument("--timeout", type=seconds, default=60, help="seconds a cell (default: 60)")
    for command, folder in ((release, ROOT / "assignments"), (grade, Path("marks"))):
        command.add_argument("--seed", help="any word or number; it sets the course's numbers")
        command.add_argument(
            "--output", type=Path, default=folder, help=f"where to write (default: {folder.name})"
        )
    return top


def main(arguments: list[str] | None = None) -> None:
    """Run the command named on the command line."""
    options = parser().parse_args(arguments)
    # nbgrader takes seconds to import, which --help should not wait for.
    from tools.course.assignment import load, release

    try:
        assignments = load(options.seed or None)
        if options.command == "release":
            release(assignments, options.output)
            numbers = f"seed {options.seed!a}" if options.seed else "the book's own numbers"
            print(f"Wrote {len(assignments)} assignments in {options.output}, with {numbers}.")
        else:
            from tools.course.classwork import grade_folder

            grade_folder(options.submissions, options.output, assignments, options.timeout)
    except (CourseError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted. The files graded so far are saved.")


if __name__ == "__main__":
    main()
