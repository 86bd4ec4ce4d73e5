"""A chapter in real JupyterLab, in the browser."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from tools import ROOT

CHAPTER = "notebooks/01_growth_and_dispersal.ipynb"
PATIENCE = 180_000  # milliseconds


@pytest.fixture
def lab(browser, tmp_path):
    """The URL of the chapter in a private JupyterLab, which serves a copy of it."""
    for name in (CHAPTER, "book/references.md"):
        (tmp_path / name).parent.mkdir()
        shutil.copy(ROOT / name, tmp_path / name)
    private = tmp_path / "jupyter"
    settings = (
        private / "lab/user-settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
    )
    settings.parent.mkdir(parents=True)
    settings.write_text('{"windowingMode": "none"}')  # lay out the cells that are off the screen
    token = secrets.token_hex()
    folders = dict.fromkeys(
        ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"], str(private)
    )
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--expose-app-in-browser",
        "--LabApp.extension_manager=readonly",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    server = subprocess.Popen(
        command, cwd=tmp_path, env=os.environ | folders | {"JUPYTER_TOKEN": token}
    )
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not (found := [p for p in private.glob("jpserver-*.json") if p.stat().st_size]):
            assert server.poll() is None and time.monotonic() < deadline, "JupyterLab did not start"
            time.sleep(0.2)
        yield f"{json.loads(found[0].read_text())['url']}lab/tree/{CHAPTER}?token={token}"
    finally:
        server.terminate()
        server.wait(timeout=60)


def test_a_chapter_runs_and_its_sliders_are_live(page, lab):
    page.set_default_timeout(PATIENCE)
    page.goto(lab)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus === 'idle'"
    )
    folded = page.locator(".jp-InputPlaceholder", has_text="**Solution.**")
    expect(folded.first).to_have_text("**Solution.**", timeout=PATIENCE)

    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    box = page.locator(".widget-vbox", has=page.get_by_role("slider")).first
    image, handle = box.locator("img"), box.get_by_role("slider").first
    before = image.get_attribute("src")
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    assert page.locator("[data-mime-type='application/vnd.jupyter.error']").count() == 0
    assert page.locator(".jp-OutputArea img:not([alt])").count() == 0

    at_start = float(handle.get_attribute("aria-valuenow")) == 0
    handle.press("ArrowRight" if at_start else "ArrowLeft")
    expect(image).not_to_have_attribute("src", before, timeout=PATIENCE)
    assert image.evaluate("async image => { await image.decode(); return image.naturalWidth }") > 0

    page.locator(".jp-MarkdownOutput a[href*='references.md']:visible").first.click()
    expect(page.locator(".jp-MarkdownViewer h1")).to_contain_text("References", timeout=PATIENCE)
