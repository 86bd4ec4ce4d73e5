"""Hand out and grade the assignments. book/instructors.md is the guide."""

import argparse
import os
import sys
from datetime import datetime
from pathlib import Path

from tools import ROOT
from tools.course import CourseError

MAX_TIMEOUT = 86_400
MAX_JOBS = 64
COMMANDS = {
    "release": ("write the students' versions", ROOT / "assignments"),
    "key": ("write the answer key", Path("answer-key")),
    "grade": ("grade a zip or a folder of submissions", Path("marks")),
    "update": ("take in the marks that you have typed, running nothing", Path("marks")),
    "export": ("write seeded sources for nbgrader", Path("nbgrader-course")),
}


def seconds(text: str) -> float:
    """A time limit, from the command line."""
    if not 0 < float(text) <= MAX_TIMEOUT:
        raise argparse.ArgumentTypeError(f"give a number of seconds above 0, up to {MAX_TIMEOUT}")
    return float(text)


def jobs(text: str) -> int:
    """A number of processes, from the command line."""
    if not 1 <= int(text) <= MAX_JOBS:
        raise argparse.ArgumentTypeError(f"give a whole number from 1 to {MAX_JOBS}")
    return int(text)


def deadline(text: str) -> datetime:
    """A date and a time, from the command line. A date alone lasts until its end."""
    try:
        return datetime.fromisoformat(f"{text} 23:59:59" if len(text) == 10 else text)
    except ValueError:
        raise argparse.ArgumentTypeError('give it as "2026-10-05 17:00"') from None


def parser() -> argparse.ArgumentParser:
    """The commands and their options."""
    top = argparse.ArgumentParser(prog="python -m tools.course", description=__doc__)
    top.set_defaults(seed=None, roster=None, only=[], student=[])
    subparsers = top.add_subparsers(dest="command", required=True)
    commands = {}
    for name, (words, folder) in COMMANDS.items():
        commands[name] = command = subparsers.add_parser(name, help=words, description=words)
        command.add_argument(
            "--output", type=Path, default=folder, help=f"where to write (default: {folder.name})"
        )
        command.add_argument("--bank", type=Path, help="a folder of your own assignments")
    commands["grade"].epilog = "This runs the students' code with your permissions."

    def option(names: str, flag: str, words: str, **more: object) -> None:
        for name in names.split():
            commands[name].add_argument(flag, help=words, **more)  # type: ignore[arg-type]

    some = {"action": "append", "default": []}
    half = max(1, min(4, (os.cpu_count() or 1) // 2))
    option("grade", "submissions", "the platform's zip, or a folder", type=Path)
    option("release key grade export", "--seed", "any word or number; it sets the course's numbers")
    option(
        "release key", "--roster", "a class list: each student gets their own numbers", type=Path
    )
    option("release key", "--student", "one student's id, for their own numbers", **some)
    option("release key update export", "--only", "one assignment, such as a2", **some)
    option("key", "--like", "a handout: the key is for its edition and its student", type=Path)
    option("grade update", "--roster", "the platform's gradebook, or a class list", type=Path)
    option("grade update", "--column", "the gradebook's column for this assignment", default="")
    option("grade update", "--due", "the deadline, to note lateness on Blackboard", type=deadline)
    option("key grade", "--timeout", "seconds a cell (default: 60)", type=seconds, default=60)
    option("key grade", "--jobs", f"notebooks at a time (default: {half})", type=jobs, default=half)
    option("grade", "--again", "run even the notebooks that have not changed", action="store_true")
    return top


def main(arguments: list[str] | None = None) -> None:
    """Run the command named on the command line."""
    options = parser().parse_args(arguments)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack a name's letters
    # nbgrader takes seconds to import, which --help should not wait for.
    from tools.course import commands

    try:
        getattr(commands, options.command)(options)
    except (CourseError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted. The work so far is saved: run the same command to go on.")


if __name__ == "__main__":
    main()
