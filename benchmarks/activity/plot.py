"""The calibration plot in docs/activity.md."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

_STYLES = (("#0b5394", "o", "-"), ("#b45f06", "s", "--"), ("#555555", "^", ":"))


def draw(curves: Mapping[str, pl.DataFrame], path: Path) -> None:
    """Write one line for each `calibration` table, beside the diagonal of a perfect one."""
    figure = Figure(figsize=(5, 4.6), layout="constrained")
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], color="#bbbbbb", linewidth=1)
    for (name, curve), (colour, marker, line) in zip(curves.items(), _STYLES, strict=True):
        axes.plot(curve["stated"], curve["rose"], line, color=colour, marker=marker, label=name)
    axes.set(xlabel="Stated probability of growth", ylabel="Share that grew")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110, metadata={"Software": None})
