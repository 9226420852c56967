"""Canada's weekly concentrations of three viruses in wastewater, by province."""

from collections.abc import Sequence

import polars as pl

from sources.model import Parsed
from sources.places.names import code_regions
from sources.publishers.publisher import Publisher, remotes
from sources.publishers.viruses import each_virus, with_numbers
from sources.reader.dates import read_dates
from sources.reader.duplicates import one_row_each
from sources.reader.layout import Layout
from sources.reader.table import Table
from sources.series import KEY
from sources.strata.labels import SUBTYPE
from surveillance.calendar import WEEK_DAYS
from surveillance.tables.reported import TOTAL

# Influenza is influenza A, as it is in CDC's wastewater. Concentrations of A and B do not add up.
_MEASURES = {
    "covid": {"covN2": (TOTAL, TOTAL)},
    "influenza": {"fluA": (TOTAL, TOTAL), "fluB": (SUBTYPE, "B")},
    "rsv": {"rsv": (TOTAL, TOTAL)},
}
LAYOUT = Layout(
    "Canada's file of wastewater",
    labels={
        "region": ("province",),
        "site": ("site",),
        "city": ("city",),
        "measure": ("measureid",),
    },
    dates={"date": ("weekstart",)},
    percents={"value": ("w_avg",)},
    telltale=("populationcoverage", "pruid"),
)


def tidy(tables: Sequence[Table]) -> Parsed:
    """The publisher's own figures for the provinces and for Canada, dated by the week's end."""
    provinces = [_provinces(table) for table in tables]

    def measured(measure: str, dimension: str, stratum: str) -> pl.DataFrame:
        own = (t.holding(t.frame.filter(t.is_one_of("measure", [measure]))) for t in provinces)
        rows = one_row_each([with_numbers(table, "value") for table in own], KEY, ["value"]).frame
        return rows.with_columns(dimension=pl.lit(dimension), stratum=pl.lit(stratum))

    def weeks(pathogen: str) -> pl.DataFrame:
        rows = (measured(name, *stratum) for name, stratum in _MEASURES[pathogen].items())
        return pl.concat(rows).with_columns(
            pl.col("date").dt.offset_by(f"{WEEK_DAYS - 1}d"),
            signal=pl.lit("wastewater"),
            days=WEEK_DAYS,
        )

    rows, broken = each_virus(_MEASURES, weeks)
    notes = tuple(note for table in provinces for note in table.notes)
    return Parsed(measurements=rows, broken=broken, notes=notes)


def _provinces(table: Table) -> Table:
    """Sites and cities share the file. Canada's own row names no province either."""
    whole = table.frame.filter(pl.col("site").is_null(), pl.col("city").is_null())
    table = table.holding(whole.with_columns(pl.col("region").fill_null("Canada")))
    return read_dates(code_regions(table, "CA", others="for neither a province nor Canada"))


PUBLISHER = Publisher(
    name="phac_wastewater",
    title="Canada's wastewater monitoring",
    credit="Public Health Agency of Canada, wastewater monitoring",
    layouts=(LAYOUT,),
    tidy=tidy,
    remotes=remotes(
        "https://health-infobase.canada.ca/src/data/wastewater", "wastewater_aggregate.csv"
    ),
)
