"""What dispersal per recruit finds at each site: on a map, if the sites have coordinates."""

import math

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reservelib._checks import FloatArray
from reservelib._habitats import Cells
from reservelib._models.fishing.assessment import Assessment
from reservelib.plots._coast import MOST_NAMES, NAME_STYLE, short

_RINGS = ["#D55E00", "#333333", "#CC79A7", "#009E73", "#E69F00", "#882255"]


def at_sites(result: Assessment, unit: str) -> Figure:
    """Recruitment and yield at each site that has habitat. A marker's area follows the habitat."""
    sites, live = result.coast, np.flatnonzero(result.coast.habitat)
    where = dict(getattr(sites, "coordinates", None) or {})
    if "longitude" in where and np.ptp(where["longitude"] % 360) < np.ptp(where["longitude"]):
        where["longitude"] = where["longitude"] % 360  # keep a map across 180° in one piece
    x = next(iter(where.values()), sites._x)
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
        y = list(where.values())[1] if mapped else values
        colours = {"c": values[live], "vmin": 0, "vmax": top} if mapped else {"color": "C0"}
        dots = ax.scatter(x[live], y[live], areas[live], linewidths=0, zorder=2, **colours)
        _ring_reserves(ax, sites, x, y, 2.2 * areas)
        if mapped:
            fig.colorbar(dots, ax=ax, label=label)
            _label_map(ax, next(iter(where)), y, unit)
        else:
            ax.set(ylabel=label, ylim=(-0.1 * top, 1.12 * top))
    labels = {"longitude": "Longitude (°E)", "x": f"x ({unit})", "position": f"Position ({unit})"}
    axes[1].set_xlabel(labels.get(next(iter(where), ""), "Site"), parse_math=False)
    if not where and len(sites) <= MOST_NAMES:
        axes[1].set_xticks(
            x, list(map(short, sites._ids or range(len(x)))), rotation=90, **NAME_STYLE
        )
    if (sites.reserve[live] > 0).any():
        legend = axes[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False)
        plt.setp(legend.get_texts(), **NAME_STYLE)
    return fig


def _ring_reserves(ax: Axes, sites: Cells, x: FloatArray, y: FloatArray, areas: FloatArray) -> None:
    """A few named reserves get a colour each. More get their name beside their largest site."""
    protected = np.flatnonzero(sites._protected)
    names = np.array(sites.names or [""] * len(sites))[protected]
    groups = {str(name): protected[names == name] for name in dict.fromkeys(names)}
    if len(groups) > len(_RINGS):
        for name, cells in groups.items() if len(groups) <= MOST_NAMES else ():
            i = cells[areas[cells].argmax()]
            ax.annotate(short(name), (x[i], y[i]), (7, 7), textcoords="offset points", **NAME_STYLE)
        groups = {"": protected}
    for (name, cells), colour in zip(groups.items(), _RINGS, strict=False):
        label = " " + short(name or "Protected")  # a label that starts with _ would be left out
        width = min(areas.max() / 60, 1.8)
        ax.scatter(
            x[cells], y[cells], areas[cells], "none", edgecolors=colour, lw=width, label=label
        )


def _label_map(ax: Axes, across: str, y: FloatArray, unit: str) -> None:
    """A degree of longitude is shorter than one of latitude, by the cosine of the latitude."""
    globe = across == "longitude"
    stretch = 1 / max(math.cos(math.radians(y.mean())), 0.05) if globe else 1
    ax.set_aspect(stretch)
    ax.margins(0.08)
    ax.set_facecolor("0.85")  # the colour of full recruitment is lost on white
    ax.set_ylabel("Latitude (°N)" if globe else f"y ({unit})", parse_math=False)
