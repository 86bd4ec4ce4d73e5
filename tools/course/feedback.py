"""The page that a student gets back. Whatever they wrote is shown as text, never as HTML."""

import hashlib
import re
from pathlib import Path, PurePosixPath

import jinja2

from tools.course.grading import Report
from tools.course.marks import Row
from tools.course.submission import printable

TEMPLATE = Path(__file__).with_name("feedback.html")


def page_name(report: Report) -> str:
    """A name that any file system accepts, and that no other submission has."""
    words = re.findall(r"\w+", str(PurePosixPath(report.file).with_suffix("")))
    digest = hashlib.sha256(report.file.encode()).hexdigest()[:8]
    return f"feedback/{'-'.join([*words, ''])[:50]}{digest}.html"


def write_page(report: Report, row: Row, path: Path) -> None:
    """Write the marks, the notes and the student's own cells as they ran."""
    source = TEMPLATE.read_text(encoding="utf-8")
    template = jinja2.Template(source, autoescape=True, undefined=jinja2.StrictUndefined)
    path.parent.mkdir(exist_ok=True)
    path.write_text(printable(template.render(report=report, row=row)), encoding="utf-8")
