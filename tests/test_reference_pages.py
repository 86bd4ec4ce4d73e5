"""The reference pages point at sections, exercises and library names that exist."""

import re
from functools import cache, reduce
from pathlib import Path

import nbformat
import pytest

import reservelib as rl

BOOK = Path(__file__).parent.parent / "book"
PAGES = ["sources.md", "corrections.md", "notation.md", "glossary.md", "methods.md"]

# For each work, the last number in each of its series of captions.
CAPTIONS = {
    "Reimer (2013): figures and tables": {
        "Fig. 1.": 9,
        "Fig. 2.": 31,
        "Fig. 3.": 17,
        "Fig. A.": 1,
        "Fig. B.": 2,
        "Table 1.": 2,
        "Table B.": 1,
    },
    "Reimer et al. (2016a)": {"Fig. ": 9, "Table ": 2},
    "Reimer et al. (2016b)": {"Fig. ": 7},
    "Kaplan et al. (2006)": {"Fig. ": 11, "Fig. C.": 1},
    "Wagner and Possingham": {"Fig. ": 1},
}


@cache
def prose(path):
    if path.suffix == ".md":
        return path.read_text(encoding="utf-8")
    cells = nbformat.read(path, as_version=4).cells
    return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def headings(path):
    """Each heading down to the third level, by its anchor. The first of a name has the anchor."""
    found = re.findall(r"^#{1,3} (.+)", prose(path), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-"): each for each in found[::-1]}


def fault(page, label, target):
    """What is wrong with a link, if anything."""
    name, _, anchor = target.partition("#")
    path = (BOOK / (name or page)).resolve()
    if not path.is_file():
        return "no such file"
    if anchor and anchor not in headings(path):
        return "no such heading"
    if label.startswith("Exercise ") and f"**{label} (" not in prose(path):
        return "no such exercise"
    if numbered := re.fullmatch(r"(?:Ch\. |[Cc]hapter )?(\d+)(?:, (.+))?", label):
        chapter, title = numbered.groups()
        if not path.name.startswith(f"{int(chapter):02}_"):
            return "another chapter"
        if title and title != headings(path).get(anchor):
            return "another title"
    return None


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    links = re.findall(r"\[([^\[\]]+)\]\(([^)]+)\)", prose(BOOK / page))
    assert links
    assert [(link, why) for link in links if (why := fault(page, *link))] == []


@pytest.mark.parametrize(
    ("label", "target", "why"),
    [
        ("2", "02_missing.ipynb", "no such file"),
        ("Ch. 2, The nodes", "02_critical_size.ipynb#the-nodes", "no such heading"),
        ("Exercise 2.99", "02_critical_size.ipynb#exercises", "no such exercise"),
        ("chapter 3", "02_critical_size.ipynb", "another chapter"),
        ("Ch. 2, The modes", "02_critical_size.ipynb#exercises", "another title"),
    ],
)
def test_a_bad_link_is_caught(label, target, why):
    assert fault("sources.md", label, f"../notebooks/{target}") == why


@pytest.mark.parametrize("work", CAPTIONS)
def test_every_figure_and_table_has_one_row(work):
    section = prose(BOOK / "sources.md").split(f"\n## {work}\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\| ((?:Fig\.|Table) \S+) \|.+\]\(", section, re.MULTILINE)
    captions = [f"{series}{n + 1}" for series, last in CAPTIONS[work].items() for n in range(last)]
    assert sorted(rows) == sorted(captions)


@pytest.mark.parametrize("page", ["notation.md", "methods.md"])
def test_library_names(page):
    names = re.findall(r"`rl\.([\w.]+)", prose(BOOK / page))
    assert names
    for name in names:
        reduce(getattr, name.split("."), rl)  # raises AttributeError, naming it


def test_the_closing_page_quotes_the_chapters():
    """Each chapter checks the numbers in its own prose."""
    rows = re.findall(r"\| ([\d.]+ km) \| \[\d+\]\(([^)]+)\)", prose(BOOK / "methods.md"))
    assert rows
    assert [row for row in rows if row[0] not in prose(BOOK / row[1])] == []
