"""How the library says that it has no answer, or has one that it doubts."""

import sys
import warnings
from typing import Any


class ConvergenceError(RuntimeError):
    """A solver could not reach its stated accuracy."""


class ReserveWarning(UserWarning):
    """An answer may mislead. The message says why, and what to do about it."""


class Unconverged(ConvergenceError):
    """What every solver in `_numerics` raises. `best` is as near as it came, if anywhere."""

    def __init__(self, message: str, best: Any = None) -> None:
        super().__init__(message)
        self.best = best


class RoughAnswerWarning(ReserveWarning, RuntimeWarning):
    """A solver fell short of its accuracy, but its best answer is still of use."""


def warn(message: str, category: type[ReserveWarning] = ReserveWarning) -> None:
    """Warn, and point at the reader's own line of code."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] == "reservelib":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
