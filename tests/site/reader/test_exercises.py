"""Answer checks, the folds that hold solutions, and the links of a downloaded notebook."""

import math

import pytest
import sympy as sp
from nbformat.v4 import new_code_cell, new_markdown_cell

from reservelib import answer_check
from tools.reader.downloads import relink
from tools.reader.solutions import pack, unpack

CHECK = answer_check(0.368, hint="Integrate.", mistakes={0.184: "Both ways."})


@pytest.mark.parametrize("attempt", [0.37, math.exp(-1), sp.exp(-1), "0.368"])
def test_a_right_answer_is_accepted(attempt):
    assert CHECK(attempt)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (None, "in place of"),
        (0.38, "Integrate."),
        (math.nan, "Integrate."),
        (0.185, "Both ways."),
        (37, "not a percentage"),
        ("37 km", "one number"),
        ([1, 2], "one number"),
        (sp.Symbol("x"), "one number"),
    ],
)
def test_any_other_gets_a_hint_with_no_number_in_it(attempt, words):
    feedback = CHECK(attempt)
    assert not feedback and words in repr(feedback)
    assert not any(map(str.isdigit, repr(feedback)))


@pytest.mark.parametrize("bad", [{"answer": math.inf}, {"within": 1}, {"mistakes": {1.01: "No."}}])
def test_a_check_that_could_not_tell_right_from_wrong_is_refused(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        answer_check(**{"answer": 1, "hint": "Think."} | bad)


def test_a_solution_comes_out_of_its_fold_as_it_went_in():
    own = {"tags": ["solution"]}
    cells = [
        new_markdown_cell("**Solution.**\n\nHalve $x$.", metadata=own),
        new_code_cell("x = 1\n\nx / 2", metadata=own),
        new_code_cell("print('--')", metadata=own),
        new_code_cell("assert x == 1", metadata={"tags": ["solution", "check"]}),
        new_markdown_cell("So:\n\n```text\n0.5\n```", metadata=own),
    ]
    (fold,) = pack(cells)
    assert pack([fold]) == [fold] and fold.cell_type == "markdown"
    assert [part | {"id": ""} for part in unpack([fold])] == [cell | {"id": ""} for cell in cells]


@pytest.mark.parametrize(
    ("text", "linked"),
    [
        ("[it](../book/references.md#a-b)", "[it](https://x.example/b/book/references.html#a-b)"),
        ("[it](02_size.ipynb)", "[it](https://x.example/b/notebooks/02_size.html)"),
    ],
)
def test_a_relative_link_leads_to_the_site_or_becomes_words(text, linked):
    assert relink(text, "notebooks", "https://x.example/b/") == linked
    assert relink(text, "notebooks", "") == "it"
    assert relink(outside := "[it](https://y.example/README.md)", "notebooks", "") == outside
