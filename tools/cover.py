"""Draw the picture on the README and the welcome page: `python -m tools.cover`."""

from pathlib import Path

import matplotlib.pyplot as plt

import reservelib as rl


def main() -> None:
    rl.plots.style()
    kernel, growth = rl.kernels.Laplace(10), rl.growth.BevertonHolt(1.5)
    figure, axes = plt.subplots(figsize=(7.2, 2.7))
    for length in (120, 60, 36, 24):
        state = rl.steady_state(kernel, rl.Patch(length), growth)
        (line,) = axes.plot(state.x, state.density, linewidth=2.5, clip_on=False, zorder=3)
        axes.fill_between(state.x, state.density, color=line.get_color(), alpha=0.12)
        label = f"{length} km" + ("" if state.persists else ": no fish")
        axes.text(0, state.at(0) + 0.03, label, ha="center")
    critical = rl.critical_length(kernel, growth)
    axes.set(
        title=f"A reserve shorter than {critical:.0f} km holds no rockfish",
        xlabel="Distance from the reserve's centre (km)",
        ylabel="Density / capacity",
        ylim=(0, 1.1),
    )
    figure.savefig(Path(__file__).parent.parent / "book" / "_assets" / "cover.png", dpi=130)


if __name__ == "__main__":
    main()
