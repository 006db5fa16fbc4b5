"""The chart of docs/speed.md."""

import statistics

from matplotlib.figure import Figure


def draw(path, sides, rows):
    figure = Figure(figsize=(7.5, 2.6), layout="constrained")
    axes = figure.subplots()
    for place in range(len(sides)):
        ratios = [row[2 + place] for row in rows]
        mean = statistics.geometric_mean(ratios)
        axes.barh(place, mean - 1, left=1, height=0.6, color="#9ec5e8")
        axes.plot(ratios, [place] * len(ratios), "o", color="#1d4f7c", markersize=3)
        axes.annotate(f"  {mean:.1f} times", (max(ratios), place), va="center")
    axes.set_xscale("log")
    axes.set_xticks(ticks := [0.5, 1, 2, 5, 10, 20, 50, 100], labels=ticks)
    axes.set_xlim(0.4, 200)
    axes.axvline(1, color="#555555", linewidth=0.8)
    axes.set_yticks(range(len(sides)), labels=sides)
    axes.invert_yaxis()
    axes.set_xlabel("Times faster than the paper's loop (bar: geometric mean; dot: one CATS file)")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110, metadata={"Software": None})
