"""The months in which the forecasts did best and worst, beside CDC's ensembles."""

from pathlib import Path

import matplotlib.dates
import polars as pl
from matplotlib.figure import Figure

from benchmarks.forecast.score import relative
from estimators.scores.interval_score import as_array
from surveillance.tables.forecast import MEDIAN

NAMES = {"influenza": "Influenza", "covid": "COVID-19"}
OURS, THEIRS = "#1f5fa8", "#b3541e"


def draw(scores: pl.DataFrame, ours: pl.DataFrame, outcomes: pl.DataFrame, path: Path) -> None:
    """The nation's forecasts in each virus's month of lowest and of highest log score."""
    month = pl.col("origin").dt.truncate("1mo").alias("month")
    scores, ours = scores.with_columns(month), ours.with_columns(month)
    whole = scores.filter(pl.col("origin").n_unique().over("month") > 2)
    figure = Figure((10, 6.5), layout="constrained")
    for row, (code, name) in zip(figure.subplots(2, 2), NAMES.items(), strict=True):
        months = relative(whole.filter(pathogen=code), "month").sort("log_wis")
        for axes, place, word in zip(row, (0, -1), ("best", "worst"), strict=True):
            chosen, ratio = months.select("month", "log_wis").row(place)
            nation = ours.filter(pathogen=code, region="US", month=chosen).sort("date")
            first, last = nation["origin"].min(), nation["date"].max()
            real = outcomes.filter(pathogen=code, region="US").sort("date")
            real = real.filter(pl.col("date").is_between(first - (last - first) / 3, last))
            for (origin,), fan in nation.group_by("origin"):
                values = as_array(fan["quantiles"])
                band = axes.fill_between(fan["date"], *values.T[[1, -2]], color=OURS, alpha=0.1)
                (line,) = axes.plot(fan["date"], values[:, MEDIAN], color=OURS)
                rival = scores.filter(pathogen=code, origin=origin).group_by("date")
                rival = rival.agg(pl.col("rival").list.get(MEDIAN).sum()).sort("date")
                (dashed,) = axes.plot(rival["date"], rival["rival"], "--", color=THEIRS)
            (dots,) = axes.plot(real["date"], real["outcome"], "o-", color="black", markersize=4)
            axes.set_title(f"{name}, {word}: {chosen:%B %Y} ({ratio:.2f} of CDC's score)", size=11)
            axes.set(ylabel="Admissions a week, United States", ylim=(0, None))
            axes.xaxis.set_major_formatter(matplotlib.dates.DateFormatter("%d %b"))
            axes.xaxis.set_major_locator(matplotlib.dates.DayLocator([1, 15]))
    labels = ["Settled", "Our median", "Our 95% interval", "CDC's medians, summed over states"]
    figure.legend([dots, line, band, dashed], labels, loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=90)
