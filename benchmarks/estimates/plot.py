"""The figure of the validation page: estimates beside surveys, in England and in Ontario.

python -m benchmarks.estimates.plot PLOT.png
"""

import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import matplotlib.pyplot as plt
import polars as pl
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter, MonthLocator
from matplotlib.ticker import FuncFormatter, NullFormatter

from benchmarks.data import real_data
from benchmarks.estimates import antibodies
from benchmarks.estimates.prevalence import counts_in, night_by_night, with_counts
from benchmarks.estimates.scores import MIDDLE_DAY, surveys_in
from estimators import analyst
from estimators.registry import run_all
from estimators.settings import EstimatorSettings

BLUE, GREEN, ORANGE = "#0b5cad", "#1b7f5a", "#b85400"


def plot(data: Path, path: Path) -> None:
    """Write the figure to `path`."""
    figure, (upper, lower) = plt.subplots(2, figsize=(8, 7), layout="constrained")
    _england(upper, data)
    _ontario(lower, data)
    for axes in (upper, lower):
        axes.set_yscale("log")
        axes.set_xlim(date(2020, 4, 15), date(2023, 3, 1))  # type: ignore[arg-type]
        axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.xaxis.set_major_locator(months := MonthLocator((1, 7)))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(months, show_offset=False))
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(loc="lower right", frameon=False)
    upper.set_ylim(2e-4, 0.15)
    lower.set_ylim(4e-3, 1)
    figure.savefig(path, dpi=100)


def _england(axes: Axes, data: Path) -> None:
    counts = counts_in(data, "uk_counts").filter(region="England")
    surveys = with_counts(surveys_in(data, "uk_pcr_surveys"), counts)
    pulled = night_by_night(counts, surveys)
    axes.set_title("England: infected now. A line stops where it is withheld", loc="left")
    _dots(axes, surveys, "Household PCR survey")
    axes.fill_between(pulled["date"], pulled["lower"], pulled["upper"], color=BLUE, alpha=0.15)
    _line(axes, pulled, "tracker, with earlier surveys (95% interval)", BLUE, "-")
    _line(axes, analyst.tracker(counts).estimates, "tracker, counts alone", GREEN, "--")
    undiagnosed = analyst.semi_empirical(counts).estimates.filter(measure="prevalence")
    _line(axes, undiagnosed, "semi_empirical", ORANGE, ":")


def _ontario(axes: Axes, data: Path) -> None:
    inputs, surveys = antibodies.canada(data)
    inputs = replace(inputs, screened=inputs.screened.filter(region="CA-ON"))
    surveys = surveys.filter(region="CA-ON")
    axes.set_title("Ontario: ever infected", loc="left")
    _dots(axes, surveys, "Blood donors' antibodies")
    pulled = antibodies.forecast(inputs, surveys, "anchored", "1d")
    _line(axes, pulled, "anchored, with earlier surveys", BLUE, "-")
    alone = run_all(inputs, EstimatorSettings(), methods=antibodies.METHODS).estimates
    alone = alone.filter(region="CA-ON", variant="default", measure="cumulative_incidence")
    styles = (GREEN, "--"), (ORANGE, ":"), ("#6b6b6b", "-.")
    for method, style in zip(antibodies.METHODS, styles, strict=True):
        _line(axes, alone.filter(estimator=method), f"{method}, counts alone", *style)


def _dots(axes: Axes, surveys: pl.DataFrame, label: str) -> None:
    days = surveys.select(MIDDLE_DAY).to_series()
    axes.plot(days, surveys["value"], "o", color="black", markersize=3, label=label, zorder=3)


def _line(axes: Axes, rows: pl.DataFrame, label: str, colour: str, dashes: str) -> None:
    rows = rows.sort("date")
    axes.plot(rows["date"], rows["value"], dashes, color=colour, label=label)


if __name__ == "__main__":
    plot(real_data(), Path(sys.argv[1]))
