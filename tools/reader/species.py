"""A notebook's parameters: whether they are the book's, and what happens with others."""

import ast
import base64
import copy
import io
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from nbclient import NotebookClient
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell
from PIL import Image

from tools.cells import tags

SPECIES: dict[str, dict[str, float]] = {
    "long": {"MEAN_DISTANCE": 60, "GROWTH_FACTOR": 2, "FNEPR": 0.3},
    "short": {"MEAN_DISTANCE": 0.5, "GROWTH_FACTOR": 3, "FNEPR": 0.1},
    "doomed": {"MEAN_DISTANCE": 25, "GROWTH_FACTOR": 0.9, "FNEPR": 0},
}
GUARD = "BOOK_VALUES"
SHEET_COLUMNS, SHEET_ROWS, THUMBNAIL = 3, 4, (640, 440)


def parameters(notebook: NotebookNode) -> dict[str, Any]:
    """The values in the parameters cell. Raise ValueError if it holds anything else."""
    values = {}
    for cell in notebook.cells:
        for line in ast.parse(cell.source).body if "parameters" in tags(cell) else []:
            match line:
                case ast.Assign(targets=[ast.Name(id=name)]) if name.isupper():
                    values[name] = ast.literal_eval(line.value)
                case _:
                    raise ValueError(ast.unparse(line))
    return values


def set_guard_cell(notebook: NotebookNode) -> None:
    """Follow the parameters with the cell that tells the checks whether they are the book's.

    It is a cell of its own so that it also sees values that papermill injects.
    """
    cells = [cell for cell in notebook.cells if "book-values" not in tags(cell)]
    if values := parameters(notebook):
        lines = "".join(f"        {_same(name, value)},\n" for name, value in values.items())
        source = f"# Are these the book's own values?\n{GUARD} = all(\n    [\n{lines}    ]\n)"
        guard = new_code_cell(source, id="book-values", metadata={"tags": ["book-values"]})
        cells.insert(_after_parameters(cells), guard)
    notebook.cells = cells


def trials(notebook: NotebookNode) -> dict[str, dict[str, Any]]:
    """The species with which the tests run this notebook, as its metadata lists them."""
    return notebook.metadata.get("other_species", {})


def values_for(notebook: NotebookNode, species: str) -> dict[str, Any]:
    """The standard values that this notebook has a use for, and then any of its own."""
    own = parameters(notebook)
    standard = {name: value for name, value in SPECIES.get(species, {}).items() if name in own}
    return standard | trials(notebook).get(species, {}).get("values", {})


def run_with(notebook: NotebookNode, values: dict[str, Any], folder: Path) -> NotebookNode:
    """A copy of the notebook after Run All in ``folder``, with these values for its parameters."""
    run = copy.deepcopy(notebook)
    source = "\n".join(f"{name} = {value!r}" for name, value in values.items())
    run.cells.insert(_after_parameters(run.cells), new_code_cell(source))
    client = NotebookClient(run, kernel_name="python3", timeout=600, coalesce_streams=True)
    one_core = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    client.execute(cwd=str(folder), env=one_core | os.environ | {"RESERVELIB_SLIDERS": "still"})
    return run


def verdict(run: NotebookNode) -> str:
    """The closing answer of a notebook that has been run."""
    cells = [cell for cell in run.cells if "verdict" in tags(cell)]
    return "\n".join(text_of(output) for cell in cells for output in cell.outputs)


def text_of(output: NotebookNode) -> str:
    """An output in words."""
    data = output.get("data", {})
    return output.get("text") or data.get("text/markdown") or data.get("text/plain", "")


def faults(run: NotebookNode, species: str) -> Iterator[str]:
    """What is wrong with a run for ``species``: warnings, or an answer that is not as expected."""
    for cell in run.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                yield f"{cell.source[:30]!r} warns: {output.text[:300]}"
    answer = verdict(run)
    if {"nan", "inf"} & set(answer.replace("*", " ").replace("%", " ").split()):
        yield f"the answer has nan or inf in it: {answer}"
    for words in trials(run).get(species, {}).get("says", []):
        if words not in answer:
            yield f"the answer does not say {words!r}: {answer}"


def save_figures(run: NotebookNode, stem: Path) -> Iterator[Path]:
    """Save the figures side by side, a dozen to a sheet, and yield each sheet's path."""
    outputs = [output.get("data", {}) for cell in run.cells for output in cell.get("outputs", [])]
    figures = [base64.b64decode(data["image/png"]) for data in outputs if "image/png" in data]
    (width, height), count = THUMBNAIL, SHEET_COLUMNS * SHEET_ROWS
    stem.parent.mkdir(parents=True, exist_ok=True)
    for start in range(0, len(figures), count):
        batch = figures[start : start + count]
        rows = math.ceil(len(batch) / SHEET_COLUMNS)
        sheet = Image.new("RGB", (SHEET_COLUMNS * width, rows * height), "white")
        for i, figure in enumerate(batch):
            image = Image.open(io.BytesIO(figure))
            image.thumbnail(THUMBNAIL)
            sheet.paste(image, (i % SHEET_COLUMNS * width, i // SHEET_COLUMNS * height))
        path = stem.with_name(f"{stem.name}-{start // count + 1}.png")
        sheet.save(path)
        yield path


def _after_parameters(cells: list[NotebookNode]) -> int:
    return 1 + next(i for i, cell in enumerate(cells) if "parameters" in tags(cell))


def _same(name: str, value: object) -> str:
    return f"{name} {'is' if isinstance(value, bool | None) else '=='} {value!r}"
