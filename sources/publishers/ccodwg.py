"""The COVID-19 Canada Open Data Working Group: a file of cases and one of tests, by province."""

from collections.abc import Sequence
from datetime import date

from sources.model import Parsed
from sources.places.names import code_regions
from sources.publishers.publisher import Publisher, remotes
from sources.reader.layout import Layout
from sources.reader.read import typed
from sources.reader.table import Table
from sources.series import daily_counts

LAYOUTS = tuple(
    Layout(
        f"the Canada Open Data Working Group's file of {metric}",
        labels={"region": ("province",)},
        dates={"date": (dated,)},
        counts={metric: (header,), f"cumulative_{metric}": (f"cumulative_{header}",)},
        optional=(metric,),
        usual_order="dmy",
    )
    for metric, header, dated in (
        ("cases", "cases", "date_report"),
        ("tests", "testing", "date_testing"),
    )
)


def tidy(tables: Sequence[Table]) -> Parsed:
    """Each province's daily counts, from either file or both."""
    provinces = (
        table.without(table.is_one_of("region", ["Repatriated"]), "of no province", "region")
        for table in tables
    )
    return daily_counts([code_regions(typed(table), "CA") for table in provinces])


PUBLISHER = Publisher(
    name="ccodwg",
    title="COVID-19 Canada Open Data Working Group",
    credit="COVID-19 Canada Open Data Working Group, CC BY 4.0",
    layouts=LAYOUTS,
    tidy=tidy,
    remotes=remotes(
        "https://raw.githubusercontent.com/ccodwg/Covid19Canada/master/timeseries_prov",
        "cases_timeseries_prov.csv",
        "testing_timeseries_prov.csv",
    ),
    ended_on=date(2022, 5, 3),
)
