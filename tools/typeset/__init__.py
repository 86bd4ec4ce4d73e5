"""Markdown and its formulas as HTML that needs no script and no network, and can run nothing."""

from tools.typeset.maths import STYLE, formula
from tools.typeset.prose import markdown

__all__ = ["STYLE", "formula", "markdown"]
