"""python -m benchmarks.forecast [--home FOLDER] [--plot docs/forecasts.png]

A home that is named is kept, so that a second call need not replay the season.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from benchmarks.data import real_data
from benchmarks.forecast import replay
from benchmarks.forecast.score import WEEK_KEY, against_flat, ensembles, relative, scored, truth
from surveillance.calendar import WEEK

_VISITS = pl.col("signal") == "emergency_visits"
WITHOUT = {
    "visits a week late": lambda weeks: weeks.filter(
        ~_VISITS | (pl.col("date") <= pl.max("date") - WEEK)
    ),
    "no visits": lambda weeks: weeks.filter(~_VISITS),
}


def tables(data: Path, home: Path, plot: Path | None) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each table with its title."""
    outcomes, hubs, ours = truth(data), ensembles(data), replay.published(home)
    in_states = pl.col("region").is_in(hubs["region"].unique().implode())

    def against_hubs(rows: pl.DataFrame) -> pl.DataFrame:
        return scored(rows.join(hubs, [*WEEK_KEY, "horizon"]), outcomes)

    scores = against_hubs(ours)
    yield f"Over CDC's ensembles, which made {hubs.height:,} forecasts", relative(scores)
    yield "By horizon", relative(scores, "horizon")
    if plot:
        from benchmarks.forecast.plot import draw

        draw(scores, ours, outcomes, plot)
    flat = scored(against_flat(ours), outcomes)
    yield "States, over no change", relative(flat.filter(in_states))
    yield "The nation, over no change", relative(flat.filter(region="US"))
    provinces = flat.filter(pl.col("region").str.starts_with("CA-"))
    yield "Canada's positivity, over no change", relative(provinces)
    for season in replay.SETTLED_SEASONS:
        rows = replay.settled_season(home, season).filter(in_states, signal="admissions")
        rows = rows.filter(pl.col("pathogen") != "rsv")  # hospitals did not have to report it
        yield f"States in {season}, over no change", relative(scored(against_flat(rows), outcomes))
    chances = replay.chances_and_outcomes(home, outcomes)
    bands = chances.group_by(band=(5 * pl.col("chance")).floor() / 5)
    came_true = bands.agg(pl.len(), pl.mean("chance", "passed")).sort("band")
    yield "The chance of passing the season's highest", came_true
    unshared = against_hubs(replay.without_share(data))
    yield "Over CDC's ensembles, with no share of hospitals", relative(unshared)
    for title, change in WITHOUT.items():
        yield f"Over CDC's ensembles, {title}", relative(against_hubs(replay.again(home, change)))


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--home", type=Path)
    parser.add_argument("--plot", type=Path)
    arguments, data = parser.parse_args(), real_data()
    style = pl.Config(float_precision=3, tbl_rows=-1, tbl_hide_dataframe_shape=True)
    with tempfile.TemporaryDirectory() as folder, style:
        home = arguments.home or Path(folder)
        replay.replay(data, home)
        for title, table in tables(data, home, arguments.plot):
            print(f"\n{title}\n{table}", flush=True)


if __name__ == "__main__":
    main()
