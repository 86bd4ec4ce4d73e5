"""Build the book afresh, with warnings fatal: ``python -m tools.build [--pdf]``."""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from jupyter_book.sphinx import build_sphinx

from tools import ROOT, pdf
from tools.extension import MATHJAX

MAX_JOBS = 4
SITE = ROOT / "_build/html"
STAMP = SITE / ".fingerprint"
SOURCES = [
    "_*.yml",
    "requirements.txt",
    "book/**/*",
    "notebooks/**/*",
    "reservelib/**/*",
    "tools/**/*",
]


def fingerprint() -> str:
    """A hash of everything that the site is built from."""
    digest = hashlib.sha256(bytes([MATHJAX.exists()]))
    for path in sorted(path for pattern in SOURCES for path in ROOT.glob(pattern)):
        name = path.relative_to(ROOT)
        if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in name.parts):
            digest.update(bytes(name) + path.read_bytes())
    return digest.hexdigest()


def site_is_current() -> bool:
    """Whether _build/html was built, without a warning, from the sources as they are now."""
    return STAMP.exists() and STAMP.read_text(encoding="ascii") == fingerprint()


def build(folder: Path, *, as_pdf: bool = False, jobs: int = 1, **overrides: Any) -> Path:
    """Build into ``folder``, and return the site's folder or the PDF. Exit if that fails."""
    if as_pdf:
        pdf.require_tex()
    # Matplotlib reports the building of its font cache, which would fail whichever page met it.
    subprocess.run([sys.executable, "-c", "import matplotlib.font_manager"], check=True)
    builder = "latex" if as_pdf else "html"
    output, doctrees = folder / builder, folder / f".doctrees-{builder}"
    # Sphinx cannot tell that the library has changed, so nothing of an earlier build is kept.
    for stale in (output, doctrees):
        shutil.rmtree(stale, ignore_errors=True)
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
    as_pdf = parser.parse_args().pdf
    # Not into assignments/, which holds a course's own handouts.
    release = [sys.executable, "-m", "tools.course", "release", "--output", "book/assignments"]
    subprocess.run(release, cwd=ROOT, check=True)
    sources = fingerprint()
    print("Built", build(SITE.parent, as_pdf=as_pdf, jobs=min(os.cpu_count() or 1, MAX_JOBS)))
    if not as_pdf:
        STAMP.write_text(sources, encoding="ascii")


if __name__ == "__main__":
    main()
