"""A downloaded notebook has no neighbours, so its links must lead back to the site."""

import posixpath
import re
from pathlib import Path

import nbformat
from sphinx.application import Sphinx

LINK = re.compile(r"(?<!!)\[([^\[\]]*)\]\((?![a-z]+:)([^)#\s]+)\.(?:md|ipynb)(#[^)\s]*)?\)")
UNKNOWN_SITE = "https://site.invalid/"  # book.js puts the site's address in its place


def relink(text: str, folder: str, site: str) -> str:
    """Point the links of a page in ``folder`` at ``site``. With no site, keep their words alone."""

    def absolute(link: re.Match[str]) -> str:
        page = posixpath.normpath(posixpath.join(folder, link[2]))
        return f"[{link[1]}]({site.rstrip('/')}/{page}.html{link[3] or ''})" if site else link[1]

    return LINK.sub(absolute, text)


def relink_downloads(app: Sphinx, error: Exception | None) -> None:
    """Rewrite the notebooks that the site offers, and leave in _linked the copies for book.js."""
    if error or app.builder.format != "html":
        return
    sources = Path(app.outdir) / "_sources"
    for path in sorted(sources.rglob("*.ipynb")):
        name, text = path.relative_to(sources), path.read_text(encoding="utf-8")
        copies = {path: app.config.html_baseurl, sources.parent / "_linked" / name: UNKNOWN_SITE}
        for target, site in copies.items():
            notebook = nbformat.reads(text, as_version=4)
            for cell in notebook.cells:
                if cell.cell_type == "markdown":
                    cell.source = relink(cell.source, name.parent.as_posix(), site)
            target.parent.mkdir(parents=True, exist_ok=True)
            nbformat.write(notebook, target)
