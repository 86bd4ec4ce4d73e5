"""The process in which one student's code runs: a request in, a line of JSON out.

It is an IPython shell and not a Jupyter kernel, so that output is cut short where it is made
and no port is opened. It guards against accidents. It is not a sandbox.
"""

import base64
import contextlib
import io
import json
import os
import runpy
import sys
from pathlib import Path
from typing import Any

from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

MAX_TEXT = 5_000
MAX_FIGURE_BYTES = 2_000_000
MAX_MEMORY = 4 * 2**30
MAX_FILE = 100 * 2**20


class Page(io.TextIOBase):
    """What the present cell has printed and drawn, up to a limit."""

    encoding = "utf-8"
    text = ""
    figures: tuple[str, ...] = ()
    formulas: tuple[str, ...] = ()

    def write(self, text: str) -> int:
        if len(self.text) <= MAX_TEXT:
            self.text += text[: MAX_TEXT + 1]
            if len(self.text) > MAX_TEXT:
                self.text = self.text[:MAX_TEXT] + "\n[The rest of the output is left out.]"
        return len(text)

    def publish(self, data: dict[str, Any], *_: Any, **__: Any) -> None:
        """Keep a formula or a PNG picture, and of anything else only its plain text."""
        png, tex = data.get("image/png"), str(data.get("text/latex", ""))
        if tex.startswith("$") and sum(map(len, self.formulas)) + len(tex) <= MAX_TEXT:
            self.formulas += (tex,)
        elif png is None:
            self.write(f"{data.get('text/plain', '')}\n")
        elif sum(map(len, self.figures)) + len(png) > MAX_FIGURE_BYTES:
            self.write("[A figure is left out.]\n")
        else:
            self.figures += (png if isinstance(png, str) else base64.b64encode(png).decode(),)


class Shell(InteractiveShell):
    """A shell with no event loop, which leaves errors for its caller to report."""

    def enable_gui(self, gui: str | None = None) -> None:
        pass

    def _tee(self, *_: Any, **__: Any) -> Any:
        return contextlib.nullcontext()  # IPython would keep its own copy of a flood of output

    def showtraceback(self, *_: Any, **__: Any) -> None:
        pass

    def showsyntaxerror(self, *_: Any, **__: Any) -> None:
        pass


def limit_resources() -> None:
    """Make a runaway array or file fail here, before it starves the machine."""
    if sys.platform == "linux":
        import resource

        limits = {resource.RLIMIT_AS: MAX_MEMORY, resource.RLIMIT_FSIZE: MAX_FILE}
        for kind, limit in {**limits, resource.RLIMIT_CORE: 0}.items():
            with contextlib.suppress(ValueError):  # the limit is lower already
                resource.setrlimit(kind, (limit, limit))


def main() -> None:
    """Answer requests until the grader closes the pipe."""
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1, 2):
        os.dup2(nowhere, stream)
    limit_resources()
    shell = Shell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    page = Page()
    vars(shell.display_pub)["publish"] = page.publish
    vars(shell.displayhook).update(write_format_data=page.publish, write_output_prompt=lambda: None)
    build = runpy.run_path(str(Path(__file__).with_name("examiner.py")))["Examiner"]
    examiner = None
    for line in requests:
        page.text, page.figures, page.formulas = "", (), ()
        sys.stdout = sys.stderr = page
        action, *arguments = json.loads(line)
        raised: BaseException | None = None
        try:
            if action == "cell":
                result = shell.run_cell(*arguments)
                raised = result.error_before_exec or result.error_in_exec
            elif action == "examiner":
                examiner = build(shell.user_ns, *arguments)
            else:
                getattr(examiner, action)(*arguments)
        except BaseException as caught:  # a student's function may even call exit()
            raised = caught
        error = "" if raised is None else f"{type(raised).__name__}: {raised}"[:MAX_TEXT]
        reply = {"text": page.text, "figures": page.figures, "formulas": page.formulas}
        print(json.dumps(reply | {"error": error}), file=replies, flush=True)


if __name__ == "__main__":
    main()
