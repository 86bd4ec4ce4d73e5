"""The process in which one student's code runs: a cell in, a line of JSON out.

It is an IPython shell and not a Jupyter kernel, so that output is cut short where it is made
and no port is opened. It guards against accidents. It is not a sandbox.
"""

import base64
import contextlib
import io
import json
import os
import sys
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

    def write(self, text: str) -> int:
        if len(self.text) <= MAX_TEXT:
            self.text += text[: MAX_TEXT + 1]
            if len(self.text) > MAX_TEXT:
                self.text = self.text[:MAX_TEXT] + "\n[The rest of the output is left out.]"
        return len(text)

    def publish(self, data: dict[str, Any], *_: Any, **__: Any) -> None:
        """Keep a PNG picture, and of anything else only its plain text."""
        png = data.get("image/png")
        if png is None:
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
    for line in requests:
        page.text, page.figures = "", ()
        sys.stdout = sys.stderr = page
        result = shell.run_cell(json.loads(line))
        raised = result.error_before_exec or result.error_in_exec
        error = "" if result.success else f"{type(raised).__name__}: {raised}"[:MAX_TEXT]
        reply = {"text": page.text, "figures": page.figures, "error": error}
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main()
