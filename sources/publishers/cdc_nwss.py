"""CDC's weekly wastewater viral activity for three viruses, from sites to states."""

from collections.abc import Sequence

import polars as pl

from sources.model import Parsed, Remote
from sources.publishers.publisher import Publisher
from sources.publishers.viruses import each_virus, findings, us_regions, with_numbers
from sources.reader.dates import read_dates
from sources.reader.layout import Layout
from sources.reader.table import Table
from sources.strata.sites import across_sites
from surveillance.calendar import WEEK_DAYS
from surveillance.wording.messages import message

_TARGETS = {"covid": "SARS-CoV-2", "influenza": "Influenza A virus", "rsv": "RSV"}
_COLUMNS = ("state_territory", "site", "week_end", "pathogen_target", "site_wval")
LAYOUT = Layout(
    "CDC's file of wastewater activity",
    labels={
        "region": ("state_territory",),
        "site": ("site",),
        "target": ("pathogen_target",),
    },
    dates={"date": ("week_end",)},
    percents={"value": ("site_wval",)},
    telltale=("site_wval_category", "date_included_in_wval"),
    usual_order="mdy",
)
# CDC's very high begins between 8 and 18.
HIGHEST_ACTIVITY = 1000


def tidy(tables: Sequence[Table]) -> Parsed:
    """Each state's median of its sites. Influenza is influenza A."""
    dated = [read_dates(us_regions(table)) for table in tables]

    def states(pathogen: str) -> pl.DataFrame:
        own = (
            t.holding(t.frame.filter(t.is_one_of("target", [_TARGETS[pathogen]]))) for t in dated
        )
        sites = pl.concat(with_numbers(table, "value").frame for table in own)
        return across_sites(
            sites.filter(pl.col("value") <= HIGHEST_ACTIVITY).with_columns(
                pl.col("site").fill_null("")
            )
        )

    rows, broken = each_virus(_TARGETS, states)
    notes = tuple(note for table in dated for note in table.notes)
    if rows.is_empty():
        return Parsed(broken=broken, notes=notes)
    newest = rows.filter("adjusted", pl.col("date") == pl.max("date").over("pathogen", "region"))
    return Parsed(
        measurements=rows.with_columns(signal=pl.lit("wastewater"), days=WEEK_DAYS),
        findings=findings(newest, "wastewater", "coverage_drop", message("reading.absent_sites")),
        broken=broken,
        notes=notes,
    )


PUBLISHER = Publisher(
    name="cdc_nwss",
    title="CDC National Wastewater Surveillance System",
    credit="US Centers for Disease Control and Prevention, NWSS, with its partners' data",
    layouts=(LAYOUT,),
    tidy=tidy,
    # As CSV, its 575,000 rows are a third of their size as JSON, and take less memory to read.
    remotes=(
        Remote(
            "atcp-73re.csv",
            ("https://data.cdc.gov/resource/atcp-73re.csv",),
            socrata_order=":id",
            socrata_selections=(_COLUMNS,),
            socrata_where=" OR ".join(f"pathogen_target = '{name}'" for name in _TARGETS.values()),
        ),
    ),
)
