"""Each notebook runs with another species, and its checks stand aside only then."""

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook

from tools import ROOT
from tools.cells import is_case_study, tags
from tools.conventions import problems
from tools.reader import rules, species

NOTEBOOKS = {
    path: nbformat.read(path, as_version=4)
    for path in sorted(ROOT.glob("notebooks/**/*.ipynb"))
    if path.parent.name[0] != "."
}
TRIALS = [(path, name) for path, each in NOTEBOOKS.items() for name in species.trials(each)]
PATTERN = ROOT / "notebooks/02_critical_size.ipynb"


@pytest.mark.parametrize(("path", "name"), TRIALS, ids=lambda each: getattr(each, "stem", each))
def test_another_species_gets_its_own_answer(path, name, request, monkeypatch, tmp_path):
    if is_case_study(path):
        monkeypatch.setenv("RESERVELIB_DATA", str(request.getfixturevalue("shared_data")))
    notebook = NOTEBOOKS[path]
    run = species.run_with(notebook, species.values_for(notebook, name), tmp_path)
    assert list(species.faults(run, name)) == []
    species.trials(run)[name]["says"] = ["words that no answer has"]
    assert list(species.faults(run, name))


def test_each_kind_of_species_is_tried_somewhere():
    assert {name for _, name in TRIALS} >= species.SPECIES.keys()


def test_a_check_binds_for_the_books_values_and_for_no_others(tmp_path):
    notebook = new_notebook()
    notebook.cells = [
        new_code_cell("MEAN_DISTANCE = 10", metadata={"tags": ["parameters"]}),
        new_code_cell("assert MEAN_DISTANCE == 11", metadata={"tags": ["check"]}),
    ]
    species.set_guard_cell(notebook)
    notebook.cells = rules.with_routine_parts(notebook.cells, notebook)
    species.run_with(notebook, {"MEAN_DISTANCE": 25}, tmp_path)
    with pytest.raises(CellExecutionError, match="AssertionError"):
        species.run_with(notebook, {"MEAN_DISTANCE": 10.0}, tmp_path)


@pytest.mark.parametrize(
    ("tag", "old", "new", "message"),
    [
        ("parameters", "= 10", "= 12", "BOOK_VALUES cell"),
        ("parameters", "= 10", "= 2 * 5", "nothing computed"),
        ("book-values", "== 10", "== 12", "BOOK_VALUES cell"),
        ("check", "if BOOK_VALUES", "if not BOOK_VALUES", "under one `if BOOK_VALUES:`"),
        ("hide-input", "viable =", "BOOK_VALUES =", "cannot be assigned again"),
        ("hide-input", "viable =", "assert", "belongs in a cell tagged check"),
        ("work", "", "x = 1", "left empty"),
        ("answer", "(None)", "(0.5)", "offers check_2_1a(None)"),
        ("solution", "assert check_2_1b", "check_2_1b", "must `assert check_2_1b"),
        ("solution", "(3, 6)", "ricker", "must define ['ricker']"),
        ("solution", "<details>\n", "<details open>\n", "not packed"),
        (None, "critical_size.py", "critical.py", "there is no reservelib/"),
        (None, rules.NOTICE, "", "beside its parameters"),
    ],
)
def test_a_broken_convention_is_caught(tag, old, new, message):
    notebook = nbformat.read(PATTERN, as_version=4)
    cell = next(c for c in notebook.cells if tag in (tags(c) or [None]) and old in c.source)
    cell.source = cell.source.replace(old, new)
    assert message in "\n".join(problems(PATTERN, notebook))
