"""A private JupyterLab, started as `make lab` starts it, and a reader's actions in it."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Page

from tools import ROOT

PATIENCE = 300_000  # milliseconds
OPTIONS = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--port=0",
    "--expose-app-in-browser",
    "--LabApp.extension_manager=readonly",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]
PANEL = "window.jupyterapp?.shell.currentWidget"
ERRORS = ":is([data-mime-type$='jupyter.stderr'], [data-mime-type$='jupyter.error'])"


@contextmanager
def serve(folder):
    """Serve a copy of the book from ``folder``. Yield the copy, the address and the token."""
    root, private, token = folder / "book", folder / "jupyter", secrets.token_hex()
    for name in ("book", "notebooks"):
        shutil.copytree(ROOT / name, root / name, ignore=shutil.ignore_patterns(".*"))
    settings = private / "lab/user-settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)
    # Lay out the cells that are off the screen too.
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"]
    env = os.environ | dict.fromkeys(folders, str(private)) | {"JUPYTER_TOKEN": token}
    env |= {"RESERVELIB_SLIDERS": "live", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-m", "tools.lab", f"--root={root}", *OPTIONS]
    server = subprocess.Popen(command, cwd=ROOT, env=env)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not (found := [p for p in private.glob("jpserver-*.json") if p.stat().st_size]):
            assert server.poll() is None and time.monotonic() < deadline, "JupyterLab did not start"
            time.sleep(0.2)
        yield root, json.loads(found[0].read_text())["url"], token
    finally:
        server.terminate()
        server.wait(timeout=120)


@dataclass
class Lab:
    """JupyterLab in a page. ``root`` is the copy of the book that it serves."""

    page: Page
    root: Path
    url: str
    token: str

    def open(self, name):
        """Open the notebook at this path under ``root``, and wait for its kernel."""
        self.page.goto(f"{self.url}lab/tree/{name}?reset&token={self.token}")
        self.page.wait_for_function(f"{PANEL}?.context?.path === {json.dumps(name)}")
        self.wait_until_idle()

    def wait_until_idle(self):
        self.page.wait_for_function(f"{PANEL}?.sessionContext?.kernelDisplayStatus === 'idle'")

    def command(self, name):
        """Carry out one of JupyterLab's commands, and wait for it to finish."""
        self.page.evaluate("async name => { await jupyterapp.commands.execute(name) }", name)

    def edit(self, old, new):
        """Replace text in the first cell that has it, and select that cell."""
        self.page.evaluate(
            f"""([old, text]) => {{
                const notebook = {PANEL}.content;
                const cells = notebook.widgets.map(cell => cell.model.sharedModel);
                const i = cells.findIndex(cell => cell.getSource().includes(old));
                cells[i].setSource(cells[i].getSource().replace(old, () => text));
                notebook.deselectAll();
                notebook.activeCellIndex = i;
            }}""",
            [old, new],
        )

    def run_all(self):
        self.command("notebook:run-all-cells")
        self.wait_until_idle()

    def errors(self):
        """The tracebacks and warnings in the notebook."""
        return self.page.locator(ERRORS).all_inner_texts()

    def save(self):
        self.page.evaluate(f"async () => {{ await {PANEL}.context.save() }}")

    def restart(self):
        self.page.evaluate(f"async () => {{ await {PANEL}.sessionContext.restartKernel() }}")
        self.wait_until_idle()

    def shut_down(self):
        """Stop the notebook's kernel, as quitting Jupyter would."""
        self.page.evaluate(f"async () => {{ await {PANEL}.sessionContext.shutdown() }}")
