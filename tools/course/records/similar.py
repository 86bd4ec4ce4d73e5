"""Find near-identical answers, for the lecturer to look at. They never change a mark."""

import keyword
import re
from collections import defaultdict
from itertools import combinations

from tools.course.assignment import Assignment
from tools.course.records.report import Report

ALIKE = 0.8
RUN = {"code": 8, "prose": 4}  # answers are compared by their runs of this many words or symbols
FEWEST_RUNS = {"code": 80, "prose": 25}  # shorter answers are alike by chance
MOST_LISTED = 5


def near_identical(reports: list[Report], task: Assignment) -> dict[str, list[tuple[str, str]]]:
    """For each report's key, the others that it is like, and in which part."""
    given = task.student_version.cells
    handed_out = {
        kind: set().union(
            *(_runs(c.source, kind) for c in given if (c.cell_type == "code") == code)
        )
        for kind, code in [("code", True), ("prose", False)]
    }
    answers: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for report in reports:
        for cell, _ in report.run.cells:
            if cell.is_students:
                kind = "code" if cell.is_code else "prose"
                part = "code" if cell.is_code else task.labels.get(cell.name, "other text")
                answers[part][report.key] |= _runs(cell.source, kind) - handed_out[kind]
    found = defaultdict(list)
    for part, by_student in answers.items():
        fewest = FEWEST_RUNS["code" if part == "code" else "prose"]
        long_enough = [(key, runs) for key, runs in by_student.items() if len(runs) >= fewest]
        for (one, these), (other, those) in combinations(long_enough, 2):
            if 2 * len(these & those) >= ALIKE * (len(these) + len(those)):
                found[one].append((other, part))
                found[other].append((one, part))
    return found


def describe(pairs: list[tuple[str, str]], names: dict[str, str]) -> str:
    """The entry for the table, such as ``student-b (code, derivation)``."""
    parts = defaultdict(list)
    for key, part in pairs:
        parts[key].append(part)
    listed = [f"{names[key]} ({', '.join(parts[key])})" for key in parts]
    more = [f"and {len(listed) - MOST_LISTED} more"] * (len(listed) > MOST_LISTED)
    return "; ".join(listed[:MOST_LISTED] + more)


def _runs(text: str, kind: str) -> set[int]:
    if kind == "code":  # comments and the names of variables are the first things to be changed
        tokens = re.findall(r"\.?\w+|\S", re.sub(r"#.*", "", text))
        words = ["_" if t.isidentifier() and not keyword.iskeyword(t) else t for t in tokens]
    else:
        words = re.findall(r"\w+", text.casefold())
    return {hash(tuple(words[i : i + RUN[kind]])) for i in range(len(words) - RUN[kind] + 1)}
