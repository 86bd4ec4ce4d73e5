"""No assignment's solution or hidden test is in the site's pages, sources or search index."""

import json
import re

from bs4 import BeautifulSoup

from tests.course.students import secrets
from tools import ROOT
from tools.course.assignment import load

ASSIGNMENTS = load()


def readable(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".html":
        return BeautifulSoup(text, "html.parser").text
    if path.suffix == ".ipynb":
        return "\n".join("".join(cell["source"]) for cell in json.loads(text)["cells"])
    return text


def leaks(site):
    """The secrets in the site, other than lines that a chapter happens to have too."""
    chapters = "\n".join(map(readable, ROOT.glob("notebooks/*.ipynb")))
    lines = {line for task in ASSIGNMENTS for line in secrets(task) if line not in chapters}
    found = []
    for path in site.rglob("*"):
        if path.suffix in (".html", ".ipynb", ".md", ".txt", ".py"):
            text = readable(path)
            found += [(path.name, line) for line in lines if line in text]
    # The index holds single words, so look for the names that only a solution defines.
    index = (site / "searchindex.js").read_text(encoding="utf-8")
    for task in ASSIGNMENTS:
        public = chapters + "".join(cell.source for cell in task.student_version.cells)
        master = "\n".join(cell.source for cell in task.master.cells)
        names = re.findall(r"(?:def |\n *)([a-z]+_[a-z_]+)(?:\(| =)", master)
        private = {name for name in names if name not in public}
        found += [("searchindex.js", name) for name in private if f'"{name}"' in index]
    return found


def test_the_site_has_the_student_versions_and_no_solution(site):
    for task in ASSIGNMENTS:
        assert "YOUR CODE HERE" in readable(site / f"book/assignments/{task.name}.html")
        assert "YOUR CODE HERE" in readable(site / f"_sources/book/assignments/{task.name}.ipynb")
    assert leaks(site) == []


def test_a_leak_is_caught(tmp_path):
    source = ROOT / "notebooks/assignments/a3_lobster.ipynb"
    (tmp_path / source.name).write_bytes(source.read_bytes())
    (tmp_path / "searchindex.js").write_text('{"terms": {"leading_pair": 3}}')
    assert {name for name, _ in leaks(tmp_path)} == {source.name, "searchindex.js"}
