"""The page that a student gets back. Whatever they wrote is shown, and none of it can run."""

from functools import cache
from pathlib import Path

import jinja2

from tools import typeset
from tools.course import files
from tools.course.records.memo import Row
from tools.course.records.report import Report

TEMPLATE = Path(__file__).with_name("feedback.html")


def page_name(report: Report) -> str:
    """A name that any file system accepts, and that stays the student's when they resubmit."""
    words = [files.slug(report.sender.id), files.slug(report.assignment), report.key]
    return f"feedback/{'-'.join(filter(None, words))}.html"


def write_page(report: Report, row: Row | None, path: Path) -> None:
    """Write the marks, the notes and the cells as they ran. With no row, it is an answer key."""
    files.replace(path, _template().render(report=report, row=row))


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters.update(markdown=typeset.markdown, mark=lambda value: f"{value:g}")
    source = TEMPLATE.read_text(encoding="utf-8")
    return environment.from_string(source, globals={"maths_style": typeset.STYLE})
