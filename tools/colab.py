"""Keep each notebook's install cell in step with _config.yml: ``python -m tools.colab``.

Colab opens a notebook straight from the repository, so the cell has to be in the source.
"""

import nbformat
import yaml
from nbformat import NotebookNode

from tools import ROOT
from tools.cells import tags

SOURCE = """\
# Install reservelib where it is missing, as on Colab.
if not __import__("importlib.util").util.find_spec("reservelib"):
    %pip install --quiet "git+{url}"\
"""


def repository_url() -> str:
    """The repository's address, or "" while it has none."""
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    return config["repository"]["url"] or ""


def set_install_cell(notebook: NotebookNode, url: str) -> None:
    """Put a cell that installs from ``url`` before the first code cell; with no url, none."""
    cells = [cell for cell in notebook.cells if "install" not in tags(cell)]
    code = [i for i, cell in enumerate(cells) if cell.cell_type == "code"]
    if url and code:
        metadata = {"tags": ["install", "remove-cell"]}
        cell = nbformat.v4.new_code_cell(SOURCE.format(url=url), id="install", metadata=metadata)
        cells.insert(code[0], cell)
    notebook.cells = cells


def main() -> None:
    """Add, update or remove the install cell of every notebook."""
    for path in sorted(ROOT.glob("notebooks/**/*.ipynb")):
        if ".ipynb_checkpoints" not in path.parts:
            notebook = nbformat.read(path, as_version=4)
            set_install_cell(notebook, repository_url())
            nbformat.write(notebook, path)


if __name__ == "__main__":
    main()
