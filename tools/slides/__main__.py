"""Make each chapter's slides from its notebook. A deck is one file, and needs no network."""

import argparse
import os
import sys
from pathlib import Path

import jinja2
import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from tools import ROOT, typeset
from tools.cells import is_chapter
from tools.course.files import replace
from tools.slides import deck

TEMPLATE = Path(__file__).with_name("deck.html")


def make(path: Path, folder: Path) -> Path:
    """Run the notebook, and write its slides into ``folder``."""
    notebook = nbformat.read(path, as_version=4)
    notebook.cells = deck.cells_to_run(notebook.cells)
    client = NotebookClient(notebook, kernel_name="python3", timeout=600, coalesce_streams=True)
    client.execute(
        cwd=str(path.resolve().parent), env=os.environ | {"RESERVELIB_SLIDERS": "static"}
    )
    template = jinja2.Template(TEMPLATE.read_text(encoding="utf-8"), autoescape=True)
    page = template.render(slides=deck.slides(notebook.cells), maths_style=typeset.STYLE)
    replace(target := folder / f"{path.stem}.html", page)
    return target


def chapter(text: str) -> Path:
    """A notebook, from its chapter's number or its path."""
    numbered = [*ROOT.glob(f"notebooks/{int(text):02}_*.ipynb")] if text.isdecimal() else []
    path = numbered[0] if numbered else Path(text)
    if path.suffix != ".ipynb" or not path.is_file():
        raise argparse.ArgumentTypeError(f"{text} is neither a chapter's number nor a notebook")
    return path


def main(arguments: list[str] | None = None) -> None:
    """Make the decks named on the command line, or all of them."""
    parser = argparse.ArgumentParser(prog="python -m tools.slides", description=__doc__)
    parser.add_argument(
        "chapters", nargs="*", type=chapter, help="numbers or notebooks (default: all)"
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=ROOT / "_build/slides",
        help="where to write (default: _build/slides)",
    )
    options = parser.parse_args(arguments)
    for path in options.chapters or sorted(filter(is_chapter, ROOT.glob("notebooks/*.ipynb"))):
        try:
            print("Wrote", make(path, options.output), flush=True)
        except (CellExecutionError, OSError, ValueError) as error:
            sys.exit(f"The slides of {path} could not be made. {error}")


if __name__ == "__main__":
    main()
