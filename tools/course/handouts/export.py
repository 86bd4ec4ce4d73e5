"""Seeded sources for stock nbgrader, which carry the examiner so that it marks as we do."""

import copy
from pathlib import Path

from nbformat import NotebookNode

from tools.course.assignment import Assignment, write
from tools.course.handouts.sources import grade_id, tests_of

EXAMINER = Path(__file__).parents[1] / "examiner.py"
PREAMBLE = """\
### BEGIN HIDDEN TESTS
# These lines run the test below apart from the student's names. They hold model answers.
import builtins as _builtins
_kept = _builtins.__import__("IPython").get_ipython().meta
if "examiner" not in _kept:
    _builtins.exec({examiner!r}, _scope := {{}})
    _kept["examiner"] = _scope["Examiner"](_builtins.globals(), {givens!r}, {answers!r})
def _check(test):
    _kept["examiner"].mark(test.__code__, {helpers!r}, {model!r}, {functions!r})
### END HIDDEN TESTS
"""


def export(assignments: list[Assignment], folder: Path) -> None:
    """Write the ``source`` folder of an nbgrader course."""
    write({folder / "source" / a.name / f"{a.name}.ipynb": _for_nbgrader(a) for a in assignments})


def _for_nbgrader(assignment: Assignment) -> NotebookNode:
    notebook = copy.deepcopy(assignment.standalone)
    for test in tests_of(notebook) if assignment.uses_tools else []:
        model, functions = assignment.model_functions(grade_id(test))
        preamble = PREAMBLE.format(
            examiner=EXAMINER.read_text(encoding="utf-8"),
            givens=assignment.givens,
            answers=sum(assignment.answers.values(), []),
            helpers=assignment.helpers(grade_id(test)),
            model=model,
            functions=functions,
        )
        test.source = preamble + test.source
    return notebook
