"""Sliders that are live in Jupyter, precomputed on a static page and still in print."""

import inspect
import os
from collections.abc import Callable, Mapping
from typing import Any

from reservelib._explore._controls import make_control
from reservelib._explore._live import show_live
from reservelib._explore._scene import Scene
from reservelib._explore._static import show_static, show_still

__all__ = ["explore"]

MODE_VARIABLE = "RESERVELIB_SLIDERS"
MODES = {"live": show_live, "static": show_static, "still": show_still}


def explore(
    draw: Callable[..., Any],
    /,
    *,
    alt: str | None = None,
    labels: Mapping[str, str] | None = None,
    **ranges: Any,
) -> None:
    """Show a figure with a slider or a menu for each of its parameters.

    In Jupyter the controls are live, and a saved notebook keeps the starting picture.

    Where the environment variable ``RESERVELIB_SLIDERS`` is
    ``static``, as it is while the book's site is built, every combination of values (at most 400)
    is drawn beforehand, and the controls work with no kernel. Where it is ``still``, only the
    starting values are drawn.

    Parameters
    ----------
    draw : callable
        Takes one keyword argument for each range, and returns a Matplotlib figure or draws one
        with pyplot. Each control starts at ``draw``'s default for it (a slider, at the nearest
        value); without one, a slider starts in the middle and a menu at the top.
    alt : str, optional
        A sentence on what the figure shows; by default, its titles and axis labels.
    labels : dict, optional
        Plain text to show beside a control in place of its name, such as ``{"L": "Length (km)"}``.
    **ranges
        A tuple ``(low, high, step)``, a tuple ``(low, high)`` for ten steps, or a list of numbers
        makes a slider. A dict from label to value, or a list of other things, makes a menu.
        Each has at most 1,000 values.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> def draw(r=1.5):
    ...     plt.plot([r**t for t in range(10)])
    >>> explore(draw, r=(1, 2, 0.25), labels={"r": "Growth factor r"})
    Run this cell in Jupyter to move the sliders.
    """
    if not callable(draw):
        raise TypeError(f"draw must be a function that draws a figure, not {type(draw).__name__}")
    if not ranges:
        raise ValueError("explore needs at least one range, such as r=(1, 2, 0.25)")
    labels = {} if labels is None else labels
    if not isinstance(labels, Mapping):
        raise TypeError("labels must be a dict from a range's name to its label")
    if unknown := [name for name in labels if name not in ranges]:
        raise ValueError(f"labels names {unknown}, but the ranges are {list(ranges)}")
    signature = inspect.signature(draw)
    try:
        signature.bind(**ranges)
    except TypeError as error:
        raise TypeError(f"draw must take the ranges {list(ranges)} by keyword: {error}") from None
    mode = os.environ.get(MODE_VARIABLE) or "live"
    if mode not in MODES:
        raise ValueError(f"{MODE_VARIABLE} must be one of {list(MODES)}, not {mode!r}")

    defaults = {name: p.default for name, p in signature.parameters.items()}
    controls = [
        make_control(name, str(labels.get(name, name)), values, defaults.get(name))
        for name, values in ranges.items()
    ]
    MODES[mode](Scene(draw, controls, alt))
