"""Check a reader's answer to an exercise, without giving the answer away."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, repr=False)
class Feedback:
    """What a check has to say. It is true if the answer was right."""

    right: bool
    words: str

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.words

    def _repr_markdown_(self) -> str:
        return self.words


def answer_check(
    answer: float,
    *,
    hint: str,
    mistakes: Mapping[float, str] | None = None,
    within: float = 0.02,
) -> Callable[[Any], Feedback]:
    """Make a function that says whether a number answers an exercise, and hints if it does not.

    Parameters
    ----------
    answer : float
        The right answer, which the function never shows.
    hint : str
        What to say to a wrong answer. Markdown is rendered in a notebook.
    mistakes : dict, optional
        From the result of a likely mistake to the hint for it.
    within : float, optional
        The error that is allowed, as a fraction of the answer.

    Examples
    --------
    >>> check = answer_check(0.5, hint="Use 1/r.", mistakes={2: "That is r itself."})
    >>> check(2)
    Not yet. That is r itself.
    >>> check(1 / 2)
    That is right.
    """
    hints = dict(mistakes or {})
    if not math.isfinite(answer):
        raise ValueError(f"answer must be a finite number, not {answer}")
    if not 0 <= within < 1:
        raise ValueError(f"within must be a fraction from 0 up to 1, not {within}")

    def near(number: float, target: float) -> bool:
        return abs(number - target) <= within * abs(target)

    if any(near(mistake, answer) for mistake in hints):
        raise ValueError("one of the mistakes would be taken as right: make within smaller")

    def check(attempt: Any = None) -> Feedback:
        if attempt is None:
            return Feedback(False, "Put your answer in place of `None`, and run this cell.")
        try:
            number = float(attempt)
        except (TypeError, ValueError, OverflowError):
            return Feedback(False, "Give one number, with no unit.")
        if near(number, answer):
            return Feedback(True, "That is right.")
        if 0 < answer < 1 and near(number, 100 * answer):
            return Feedback(False, "Not yet. Give a fraction, not a percentage.")
        said = next((words for slip, words in hints.items() if near(number, slip)), hint)
        return Feedback(False, f"Not yet. {said}")

    return check
