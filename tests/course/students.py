"""Make the notebooks that students might hand in."""

import copy
import csv
import re

import nbformat
from nbgrader.utils import is_solution

from tools.course.assignment import grade_id, part


def model(assignment):
    """The student version, with the model answers typed into it."""
    notebook = copy.deepcopy(assignment.student_version)
    for mine, master in zip(notebook.cells, assignment.master.cells, strict=True):
        if is_solution(master):
            mine.source = master.source
    return notebook


def cell(notebook, name):
    """The cell whose grade_id ends with ``name``."""
    (found,) = [c for c in notebook.cells if grade_id(c).partition("-")[2] == name]
    return found


def edit(notebook, name, old, new):
    """Replace some text, which has to be there, in one cell."""
    target = cell(notebook, name)
    assert old in target.source
    target.source = target.source.replace(old, new)


def hand_in(notebook, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(nbformat.v4.writes(notebook), encoding="utf-8")


def rows(output):
    """marks.csv, by file."""
    with open(output / "marks.csv", encoding="utf-8-sig", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def failures(assignment, *edits):
    """The tests that the edited model fails, run in this process and with no figures."""
    notebook = copy.deepcopy(assignment.master)
    for change in edits:
        edit(notebook, *change)
    names, failed = {}, {}
    for each in notebook.cells:
        if each.cell_type == "code" and grade_id(each) and part(each) != "figure":
            try:
                exec(each.source.replace("plots.style()", ""), names)
            except AssertionError as error:
                failed[part(each)] = str(error)
    return failed


def secrets(assignment):
    """The lines of solutions and hidden tests that are long enough to recognise.

    They are read from the source by a pattern, so as not to trust the code that removes them.
    """
    found = []
    for each in assignment.master.cells:
        if each.cell_type == "markdown" and is_solution(each):
            found += each.source.splitlines()
        for region in re.findall(r"### BEGIN(.*?)### END", each.source, flags=re.DOTALL):
            found += region.splitlines()
    return {line.strip() for line in found if len(line.strip()) > 44}
