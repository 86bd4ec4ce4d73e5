"""What dispersal per recruit finds at each site: on a map, if the sites have coordinates."""

import math

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from reservelib._checks import FloatArray
from reservelib._models.fishing.assessment import Assessment
from reservelib.plots._coast import MOST_NAMES, NAME_STYLE, short

_RING = "#D55E00"


def at_sites(result: Assessment, unit: str) -> Figure:
    """Recruitment and yield at each site that has habitat. A marker's area follows the habitat."""
    sites, live = result.coast, np.flatnonzero(result.coast.habitat)
    where = dict(getattr(sites, "coordinates", None) or {})
    if "longitude" in where and np.ptp(where["longitude"] % 360) < np.ptp(where["longitude"]):
        where["longitude"] = where["longitude"] % 360  # keep a map across 180° in one piece
    x = next(iter(where.values()), np.arange(len(sites)))
    largest = np.clip(6000 / len(live), 14, 160)
    areas = largest * (0.2 + 0.8 * sites.habitat / sites.habitat.max())
    panels = {
        "Recruitment\n(full = 1)": (result.recruitment, 1),
        "Yield\n(% of best)": (100 * result.yields / (result.yields.max() or 1), 100),
    }
    mapped = len(where) == 2
    fig, axes = plt.subplots(
        2, sharex=True, figsize=(7.2, 9 if mapped else 6), layout="constrained"
    )
    for ax, (label, (values, top)) in zip(axes, panels.items(), strict=True):
        y, ringed = list(where.values())[1] if mapped else values, live[sites.reserve[live] > 0]
        colours = {"c": values[live], "vmin": 0, "vmax": top} if mapped else {"color": "C0"}
        dots = ax.scatter(x[live], y[live], areas[live], linewidths=0, **colours)
        ax.scatter(
            x[ringed],
            y[ringed],
            2 * areas[ringed],
            "none",
            edgecolors=_RING,
            linewidths=min(largest / 40, 1.5),
        )
        if mapped:
            fig.colorbar(dots, ax=ax, label=label)
            _label_map(ax, list(where)[0], y, unit)
        else:
            ax.set(ylabel=label, ylim=(-0.08 * top, 1.15 * top))
        if (
            ax is axes[0]
            and sites.names
            and len(named := [i for i in ringed if sites.names[i]]) <= MOST_NAMES
        ):
            for i in named:
                place = {"xy": (x[i], y[i]), "xytext": (0, 10), "textcoords": "offset points"}
                ax.annotate(short(sites.names[i]), ha="center", **place, **NAME_STYLE)
    labels = {"longitude": "Longitude (°E)", "x": f"x ({unit})", "position": f"Position ({unit})"}
    axes[1].set_xlabel(labels.get(next(iter(where), ""), "Site"), parse_math=False)
    if not where and len(sites) <= MOST_NAMES:
        axes[1].set_xticks(x, list(map(short, sites._ids or x)), rotation=90, **NAME_STYLE)
    ring = Line2D([], [], ls="", marker="o", ms=10, mec=_RING, mfc="none", label="Protected")
    axes[0].legend(handles=[ring], loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    return fig


def _label_map(ax: Axes, across: str, y: FloatArray, unit: str) -> None:
    """A degree of longitude is shorter than one of latitude, by the cosine of the latitude."""
    globe = across == "longitude"
    stretch = 1 / max(math.cos(math.radians(y.mean())), 0.05) if globe else 1
    ax.set_aspect(stretch)
    ax.margins(0.08)
    ax.set_ylabel("Latitude (°N)" if globe else f"y ({unit})", parse_math=False)
