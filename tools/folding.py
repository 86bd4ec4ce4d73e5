"""Fold solutions, checks and plotting code, in Jupyter and in the built book."""

from itertools import groupby

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from tools.cells import SOLUTION_OPENING, tags
from tools.reader.solutions import unpack

FOLDED = {"answer-key", "book-values", "check", "hide-input", "verdict"}
# These serve a reader who can run the notebook. The built book runs them, and shows nothing.
ONLY_IN_JUPYTER = {"answer", "answer-key", "book-values", "verdict", "work"}
CHECK_PROMPTS = {
    "code_prompt_show": "Show the check of these numbers",
    "code_prompt_hide": "Hide the check of these numbers",
}
WRAPPERS = {
    "exercise": ('<div class="exercise">', "</div>"),
    "solution": ('<details class="solution"><summary>Solution</summary>', "</details>"),
}


def fold_in_jupyter(cell: NotebookNode) -> None:
    """Set the metadata by which JupyterLab and Colab fold a code cell, from its tags."""
    for key in ("jupyter", "collapsed", "cellView"):
        cell.metadata.pop(key, None)
    if FOLDED & set(tags(cell)):
        cell.metadata.update(jupyter={"source_hidden": True}, cellView="form")


def fold_online(cells: list[NotebookNode]) -> list[NotebookNode]:
    """The cells, with each exercise boxed and each run of solution cells in one fold."""
    result = []
    for role, group in groupby(_for_the_book(cells), key=_role):
        run = list(group)
        for cell in run:
            if "check" in tags(cell):
                cell.metadata.tags.append("hide-cell")
                cell.metadata["mystnb"] = CHECK_PROMPTS
        if role == "solution":
            run[0].source = run[0].source.removeprefix(SOLUTION_OPENING)
        if role:
            opening, closing = WRAPPERS[role]
            run = [new_markdown_cell(opening), *run, new_markdown_cell(closing)]
        result += run
    return result


def fold_in_print(cells: list[NotebookNode]) -> list[NotebookNode]:
    """The cells, with solutions in full view and other folded code left out."""
    cells = _for_the_book(cells)
    for cell in cells:
        if "check" in tags(cell):
            cell.metadata.tags.append("remove-cell")
        elif "hide-input" in tags(cell):
            cell.metadata.tags.remove("hide-input")
            cell.metadata.tags.append("remove-input")
    return cells


def _for_the_book(cells: list[NotebookNode]) -> list[NotebookNode]:
    cells = unpack(cells)
    for cell in cells:
        if ONLY_IN_JUPYTER & set(tags(cell)):
            cell.metadata.tags.append("remove-cell")
    return cells


def _role(cell: NotebookNode) -> str | None:
    return next((role for role in WRAPPERS if role in tags(cell)), None)
