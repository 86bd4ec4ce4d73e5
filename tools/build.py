"""Build the book afresh, with warnings fatal: ``python -m tools.build [--pdf]``."""

import argparse
import os
import shutil
import sys
from pathlib import Path
from typing import Any

from jupyter_book.sphinx import build_sphinx

from tools import ROOT, pdf

MAX_JOBS = 4


def build(folder: Path, *, as_pdf: bool = False, jobs: int = 1, **overrides: Any) -> Path:
    """Build into ``folder``, and return the site's folder or the PDF. Exit if that fails."""
    if as_pdf:
        pdf.require_tex()
    builder = "latex" if as_pdf else "html"
    output, doctrees = folder / builder, folder / f".doctrees-{builder}"
    # Sphinx cannot tell that the library has changed, so nothing of an earlier build is kept.
    for stale in (output, doctrees):
        shutil.rmtree(stale, ignore_errors=True)
    # The notebooks' kernel is the first `python` on the path.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    failed = build_sphinx(
        ROOT,
        output,
        noconfig=True,
        path_config=ROOT / "_config.yml",
        confoverrides={"latex_individualpages": False, **overrides},
        doctreedir=doctrees,
        builder=builder,
        warningiserror=True,
        keep_going=True,
        quiet=jobs == 1,
        jobs=jobs,
    )
    if failed:
        sys.exit("The build failed: see the warnings above.")
    return pdf.typeset(output) if as_pdf else output


def main() -> None:
    """Build every page in _toc.yml into _build."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pdf", action="store_true", help="make the PDF, not the site")
    jobs = min(os.cpu_count() or 1, MAX_JOBS)
    print("Built", build(ROOT / "_build", as_pdf=parser.parse_args().pdf, jobs=jobs))


if __name__ == "__main__":
    main()
