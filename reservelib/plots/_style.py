"""One look for every figure."""

import matplotlib as mpl
from cycler import cycler

# Okabe and Ito's colour-blind-safe palette, with charcoal and wine for its black and yellow.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333", "#882255"]


def style() -> None:
    """Give the figures drawn from now on the book's look.

    The colours ``"C0"`` to ``"C7"`` are safe for colour-blind readers, the lettering can be read
    on a phone, and the background is opaque, so that a figure can be read on a dark page.

    Examples
    --------
    >>> import matplotlib as mpl
    >>> with mpl.rc_context():
    ...     style()
    ...     print(mpl.colors.to_hex("C0"))
    #0072b2
    """
    mpl.rcParams.update(
        {
            "figure.figsize": (6, 3.7),
            "figure.facecolor": "white",
            "figure.constrained_layout.use": True,
            "figure.titlesize": 12,
            "font.size": 12,
            "axes.facecolor": "white",
            "axes.prop_cycle": cycler(color=COLOURS),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlesize": 12,
            "xtick.labelsize": 11,
            "ytick.labelsize": 11,
            "legend.fontsize": 11,
            "legend.frameon": False,
            "lines.linewidth": 2,
            "grid.color": "0.9",
        }
    )
