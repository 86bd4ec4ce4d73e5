"""Plots of a coast, the book's look for figures, and a way to show one with a description."""

from reservelib.plots._coast import assessment, coast_map
from reservelib.plots._show import show
from reservelib.plots._style import style

__all__ = ["assessment", "coast_map", "show", "style"]
