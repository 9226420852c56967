"""Tonight's forecast of admissions, as CDC's forecast hubs take it."""

from pathlib import Path

import polars as pl

from surveillance.errors import InputError
from surveillance.tables.forecast import QUANTILES
from warehouse.runs import read_runs
from warehouse.versions import read_stamped

SIGNAL = "admissions"
# The hubs name a state by its FIPS code. They take no territory but Puerto Rico.
_STATES = """
    AL01 AK02 AZ04 AR05 CA06 CO08 CT09 DE10 DC11 FL12 GA13 HI15 ID16 IL17 IN18 IA19 KS20 KY21
    LA22 ME23 MD24 MA25 MI26 MN27 MS28 MO29 MT30 NE31 NV32 NH33 NJ34 NM35 NY36 NC37 ND38 OH39
    OK40 OR41 PA42 RI44 SC45 SD46 TN47 TX48 UT49 VT50 VA51 WA53 WV54 WI55 WY56 PR72
"""
LOCATIONS = {"US": "US"} | {f"US-{state[:2]}": state[2:] for state in _STATES.split()}
_SATURDAY = 6


def hub_rows(home: Path, pathogen: str, target: str) -> pl.DataFrame:
    """The latest run's rows of a hubverse file. Raises InputError if it has none to give."""
    runs = read_runs(home)
    if not runs:
        raise InputError(f"{home} has no published night. Run `undercount run` first.")
    rows = (
        read_stamped(home, ["forecasts"], runs[-1])["forecasts"]
        .filter(pl.col("region").is_in(list(LOCATIONS)), pathogen=pathogen, signal=SIGNAL)
        .filter(pl.col("date").dt.weekday() == _SATURDAY)
        .with_columns(reference_date=pl.col("date") - pl.duration(weeks="horizon"))
        .filter(pl.col("reference_date") == pl.max("reference_date"))
    )
    if rows.is_empty():
        raise InputError(
            f"The night of {runs[-1].as_of} has no forecast of {pathogen} admissions in American "
            "states, for weeks that end on a Saturday. The hubs take nothing else. That needs the "
            "source cdc_nhsn and forecasts.enabled = true. To see why one was withheld, run: "
            'undercount sql "SELECT pathogen, region, signal, note FROM outlooks"'
        )
    return (
        rows.select(
            "reference_date",
            target=pl.lit(target),
            horizon=pl.col("horizon").cast(pl.Int32),
            target_end_date="date",
            location=pl.col("region").replace_strict(LOCATIONS),
            output_type=pl.lit("quantile"),
            output_type_id=pl.lit([str(quantile) for quantile in QUANTILES]),
            value="quantiles",
        )
        .sort("location", "horizon")
        .explode("output_type_id", "value")
    )
