"""Slides for each chapter, made from its notebook: ``python -m tools.slides --help``."""
