"""The example bank's question, which is quick to grade, and a class of placeholders to sit it."""

from dataclasses import replace

from tests.course.students import cell, model
from tools import ROOT
from tools.course.assignment import load

BANK = ROOT / "tools/course/example_bank"
(SNAIL,) = load("limpet", BANK)
OPTIONS = ["--seed", "limpet", "--bank", BANK]


def work(length=None, student="", words="Because the stock is nil there."):
    """A script that earns 10, or 6 if it gives a wrong length."""
    notebook = model(replace(SNAIL, student=student))
    cell(notebook, "explanation").source = words
    if length is not None:
        cell(notebook, "code-snail").source = f"snail_length = {length}"
    return notebook
