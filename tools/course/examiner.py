"""Run the tests beside a student's names, and not among them.

This runs in the student's process. It stands alone, because the export to nbgrader carries it.
"""

import builtins
import contextlib
import copy
import io
import re
import warnings
from collections.abc import Iterator
from types import CodeType
from typing import Any

import numpy as np

Names = dict[str, Any]
# A test may delete or patch one of the student's functions, to see that another one uses it.
_REACHES_IN = re.compile(r"^\s*del |__main__|globals\(\)", re.MULTILINE)


class Examiner:
    """Tests the answers in ``notebook``, the student's namespace.

    ``givens`` is the code of the set-up and the numbers. ``answers`` are the names that the
    student was asked to bind.
    """

    def __init__(self, notebook: Names, givens: str, answers: list[str]) -> None:
        self._notebook, self._givens, self._answers = notebook, givens, set(answers)
        self._moments: dict[str, Names] = {}
        self._left_by_tests: Names = {}
        self._stand_ins: Names = {}

    def remember(self, test: str) -> None:
        """Note the student's names at a test's place, since a later cell may reuse them."""
        self._moments[test] = names = dict(self._notebook)
        for name in self._answers & names.keys():
            if isinstance(names[name], list | dict | set | np.ndarray):
                with contextlib.suppress(Exception):
                    names[name] = copy.deepcopy(names[name])

    def check(self, code: str | CodeType, moment: str = "", self_check: bool = False) -> None:
        """Run a test on the names as remembered at ``moment``, or else as they are now."""
        with _quietly(), _holding(self._notebook, self._moments.get(moment, {})):
            given = self._fresh_givens()
            theirs = self._notebook.keys()
            names = {name: self._notebook[name] for name in theirs - vars(builtins).keys()}
            names |= self._left_by_tests | given | {"SELF_CHECK": self_check}
            names |= {name: self._notebook[name] for name in theirs & self._answers}
            if isinstance(code, str) and _REACHES_IN.search(code):
                with _holding(self._notebook, names):
                    return exec(code, self._notebook)
            before = dict(names)
            try:
                exec(code, names)
            finally:
                for name in names.keys() - self._answers:
                    if name not in before or names[name] is not before[name]:
                        self._left_by_tests[name] = names[name]

    def follow_through(self, code: str | CodeType, helpers: list[str], moment: str = "") -> None:
        """Run a test again, with the model's in place of any of the ``helpers`` that failed."""
        stand_ins = {name: self._stand_ins[name] for name in self._stand_ins.keys() & helpers}
        assert stand_ins, "No earlier function has failed."
        with _holding(self._notebook, self._moments.get(moment, {}) | stand_ins):
            self.check(code)

    def stand_in(self, model: str, functions: list[str]) -> None:
        """Take the ``functions`` from the code ``model``, for the tests that are still to come."""
        with _quietly():
            names = self._fresh_givens()
            exec(model, names)
        self._stand_ins |= {name: names[name] for name in functions}

    def mark(self, code: CodeType, helpers: list[str], model: str, functions: list[str]) -> None:
        """All of the above for one test, where it stands: this is what nbgrader runs."""
        with contextlib.redirect_stderr(io.StringIO()):  # nbgrader fails a test that writes there
            try:
                self.check(code)
            except Exception as error:
                try:
                    self.follow_through(code, helpers)
                except Exception:
                    self.stand_in(model, functions)
                    raise error from None

    def _fresh_givens(self) -> Names:
        names: Names = {"__name__": "__main__"}
        with contextlib.redirect_stdout(io.StringIO()):
            exec(self._givens, names)
        return names


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """A warning never fails a test, even if the student has turned warnings into errors."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


@contextlib.contextmanager
def _holding(notebook: Names, values: Names) -> Iterator[None]:
    """Bind the values for a while where the student's own functions will find them."""
    before = {name: notebook[name] for name in values.keys() & notebook.keys()}
    notebook.update(values)
    try:
        yield
    finally:
        for name in values.keys() - before.keys():
            notebook.pop(name, None)
        notebook.update(before)
