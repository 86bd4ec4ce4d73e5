"""Open the book in JupyterLab: ``python -m tools.lab``. Other options go to JupyterLab."""

import argparse
from pathlib import Path

from jupyterlab.labapp import LabApp

from tools import ROOT

WELCOME = "/lab/tree/book/welcome.md?file-browser-path=/notebooks"


def main() -> None:
    """Serve the whole repository, since a link cannot leave the folder that is served."""
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--answers", action="store_true", help="list notebooks/assignments too")
    parser.add_argument("--root", type=Path, default=ROOT, help="another copy of the book to open")
    arguments, others = parser.parse_known_args()
    options = [
        f"--ServerApp.root_dir={arguments.root}",
        f"--LabApp.default_url={WELCOME}",
        f"--LabApp.app_settings_dir={Path(__file__).parent}",
    ]
    if not arguments.answers:
        options.append("--ServerApp.contents_manager_class=tools.lab.contents.ReadersFiles")
    LabApp.launch_instance(argv=[*options, *others])


if __name__ == "__main__":
    main()
