"""Show a figure together with its description."""

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from reservelib.plots._picture import Picture, description

DPI = 150


def show(fig: Figure | None = None, alt: str | None = None) -> None:
    """Show a figure in a notebook, with a description for readers who cannot see it.

    Outside a notebook this is ``matplotlib.pyplot.show``.

    Parameters
    ----------
    fig : matplotlib.figure.Figure, optional
        The figure; by default, pyplot's current one. In a notebook it is closed afterwards.
    alt : str, optional
        A sentence on what the figure shows; by default, its titles and axis labels.

    Examples
    --------
    >>> fig, ax = plt.subplots()
    >>> lines = ax.plot([0, 1, 2], [1, 1.5, 2.25])
    >>> show(fig, alt="The population grows by half each generation.")  # doctest: +SKIP
    >>> plt.close(fig)
    """
    from IPython import get_ipython

    if fig is None:
        if not plt.get_fignums():
            raise ValueError("there is no figure to show: draw one first, or pass it as fig")
        fig = plt.gcf()
    if not isinstance(fig, Figure):
        raise TypeError(f"fig must be a matplotlib Figure, not {type(fig).__name__}")
    alt = description(fig, alt)
    if not hasattr(get_ipython(), "kernel"):
        plt.show()
        return
    picture = Picture.of(fig, DPI)
    picture.display(picture.tag(alt), alt)
