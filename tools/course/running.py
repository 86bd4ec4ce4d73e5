"""Run a student's cells in a process of their own, and carry on when one hangs or kills it."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

import matplotlib

from tools.course import CourseError
from tools.course.records.report import Outcome

Request = tuple[Any, ...]
WORKER = Path(__file__).with_name("worker.py")
START_SECONDS = 120
MAX_REPLY = 4_000_000
MAX_STOPS = 8
TIMEOUTS_IN_ALL = 15
INHERITED = ["PATH", "PYTHONPATH", "LD_LIBRARY_PATH", "SYSTEMROOT", "LANG"]
SETTINGS = {
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "RESERVELIB_SLIDERS": "still",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # A forgotten `%pip install` must not change what the next student is graded with.
    "PIP_DRY_RUN": "1",
    "PIP_NO_INDEX": "1",
}


class Session:
    """Runs cells in turn. After one is stopped, the others are replayed in a new process."""

    def __init__(self, timeout: float, cancelled: threading.Event | None = None) -> None:
        self.timeout = timeout
        self._cancelled = cancelled or threading.Event()
        self._seconds_left = TIMEOUTS_IN_ALL * timeout
        self._stops = 0
        self._finished: list[Request] = []
        self._worker: subprocess.Popen[bytes] | None = None
        self._cleanup = contextlib.ExitStack()

    def run(self, source: str) -> Outcome:
        """Run one cell, after all those that have finished."""
        return self.ask("cell", source)

    def ask(self, *request: Any, replay: bool = True) -> Outcome:
        """Run a cell or call the examiner. Without ``replay``, a new process does not repeat it."""
        if self._stops >= MAX_STOPS or self._seconds_left <= 0:
            return Outcome(error="Not run: the notebook had used up its time.", stopped=True)
        if self._worker is None:
            self._worker = self._cleanup.enter_context(_worker())
            if _ask(self._worker, ("cell", "pass"), START_SECONDS, self._cancelled).stopped:
                raise CourseError("Python could not be started. Grade this file again.")
            for earlier in self._finished:
                if self._timed(earlier).stopped:
                    self._finished.remove(earlier)
                    return self.ask(*request, replay=replay)
        outcome = self._timed(request)
        if replay and not outcome.stopped:
            self._finished.append(request)
        return outcome

    def close(self) -> None:
        """End the process and remove its folder."""
        self._cleanup.close()
        self._worker = None

    def _timed(self, request: Request) -> Outcome:
        assert self._worker is not None
        start = time.monotonic()
        outcome = _ask(self._worker, request, self.timeout, self._cancelled)
        self._seconds_left -= time.monotonic() - start
        if outcome.stopped:
            self._stops += 1
            self.close()
        return outcome


@contextlib.contextmanager
def _worker() -> Iterator["subprocess.Popen[bytes]"]:
    with tempfile.TemporaryDirectory(prefix="grading-", ignore_cleanup_errors=True) as scratch:
        home = Path(scratch, "home")
        home.mkdir()
        for fonts in Path(matplotlib.get_cachedir()).glob("fontlist-*.json"):
            shutil.copy(fonts, home)  # or every student waits while the fonts are listed
        environment = {name: os.environ[name] for name in INHERITED if name in os.environ}
        for name in ("HOME", "USERPROFILE", "TMPDIR", "TEMP", "MPLCONFIGDIR"):
            environment[name] = str(home)
        process = subprocess.Popen(
            [sys.executable, "-P", WORKER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            cwd=home,
            env=environment | SETTINGS,
            start_new_session=True,
        )
        try:
            yield process
        finally:
            if sys.platform != "win32":
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)  # with any processes that it started
            process.kill()
            process.wait()
            for pipe in filter(None, (process.stdin, process.stdout)):
                pipe.close()


def _ask(
    worker: "subprocess.Popen[bytes]", request: Request, seconds: float, cancelled: threading.Event
) -> Outcome:
    answers = []

    def exchange() -> None:
        assert worker.stdin and worker.stdout
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            worker.stdin.write(json.dumps(request).encode() + b"\n")
            line = b""
            while not line.endswith(b"\n") and (piece := worker.stdout.read(MAX_REPLY - len(line))):
                line += piece
            reply = json.loads(line)
            figures, formulas = (tuple(map(str, reply[kind])) for kind in ("figures", "formulas"))
            answers.append(
                Outcome(str(reply["text"]), figures, str(reply["error"]), False, formulas)
            )

    thread = threading.Thread(target=exchange, daemon=True)
    thread.start()
    end = time.monotonic() + seconds
    while thread.is_alive() and time.monotonic() < end and not cancelled.is_set():
        thread.join(0.1)
    if cancelled.is_set():
        raise CancelledError
    if thread.is_alive():
        return Outcome(error=f"Stopped after running for {seconds:g} s.", stopped=True)
    return answers[0] if answers else Outcome(error="Python died while running it.", stopped=True)
