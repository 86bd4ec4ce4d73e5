"""Clocks, the check that two answers agree, and a row of the table."""

import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

Answer = TypeVar("Answer")


def timed(
    job: Callable[[], Answer], clock: Callable[[], float] = time.process_time, budget: float = 2.0
) -> tuple[Answer, float]:
    """The job's answer and its median time, over as many runs as start within `budget` seconds."""
    times: list[float] = []
    while True:
        start = clock()
        answer = job()
        times.append(clock() - start)
        if sum(times) >= budget or len(times) >= 100:
            return answer, float(np.median(times))


def peak_memory(who: int = resource.RUSAGE_SELF) -> float:
    """The most megabytes that the process has held so far. Read it before running a baseline."""
    return resource.getrusage(who).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def agree(ours: ArrayLike, theirs: ArrayLike, within: float, what: str) -> None:
    """Stop unless two answers are the same: a quick wrong answer is worth nothing."""
    gap = np.abs(np.subtract(ours, theirs)).max()
    if not gap <= within:
        raise AssertionError(f"{what}: the answers differ by {gap:.2g}, more than {within:.2g}.")


@dataclass(frozen=True)
class Row:
    """Times in seconds. The target is to be `faster` by a factor, or take `at_most` a multiple."""

    job: str
    ours: float
    baseline: float
    memory: float
    faster: float | None = None
    at_most: float | None = None
    most_memory: float | None = None

    def __str__(self) -> str:
        speed = self.baseline / self.ours
        ratio, target, met = f"{_figure(speed)}× faster", "none", True
        if self.faster:
            target, met = f"≥ {self.faster:g}×", speed >= self.faster
        if self.at_most:
            ratio = f"{_figure(1 / speed)}× the time"
            target, met = f"≤ {self.at_most:g}×", 1 / speed <= self.at_most
        if self.most_memory:
            target, met = (
                f"{target}, {self.most_memory:,g} MB",
                met and self.memory < self.most_memory,
            )
        times = [
            f"{_figure(t)} s" if t >= 1 else f"{_figure(1e3 * t)} ms"
            for t in (self.ours, self.baseline)
        ]
        cells = [
            self.job,
            *times,
            ratio,
            target + ("" if met else " **missed**"),
            f"{self.memory:,.0f} MB",
        ]
        return f"| {' | '.join(cells)} |"


def _figure(value: float) -> str:
    return f"{value:,.{0 if value >= 20 else 1 if value >= 2 else 2}f}"
