"""Canada's weekly respiratory virus detections, from sentinel laboratories."""

from collections.abc import Sequence

import polars as pl

from sources.model import Parsed, Remote
from sources.places.names import code_regions
from sources.publishers.publisher import Publisher
from sources.reader.duplicates import one_row_each
from sources.reader.layout import Layout
from sources.reader.read import typed
from sources.reader.table import Table
from sources.series import KEY, METRICS, sentinel_counts

BY_VIRUS = Layout(
    "the respiratory virus weekly data",
    labels={"region": ("province",), "virus": ("virus",)},
    dates={"date": ("date",)},
    counts={"cases": ("detections",), "tests": ("tests",)},
    telltale=("weekorder", "percentpositive"),
)
BY_LABORATORY = Layout(
    "the respiratory virus current week table",
    labels={"region": ("ReportingLaboratory",)},
    dates={"date": ("date",)},
    counts={"cases": ("pos_sarscov2",), "tests": ("test_sarscov2",)},
    telltale=("weekorder", "test_flu"),
)
_FOLDER = "https://health-infobase.canada.ca/src/data/respiratory-virus-detections"


def tidy(tables: Sequence[Table]) -> Parsed:
    """Each file holds the whole season. Where two give a week, the later issue's row is kept."""
    issues = sorted(
        (one_row_each([_provinces(table)], KEY, METRICS) for table in tables),
        key=lambda issue: (str(issue.frame["date"].max()), issue.layout is BY_LABORATORY),
    )
    blank = pl.all_horizontal(pl.col(METRICS).is_null())
    rows = pl.concat(issue.frame for issue in reversed(issues)).sort(blank, maintain_order=True)
    newest = issues[-1].holding(rows.unique(KEY, keep="first"))
    notes = tuple(note for issue in issues for note in issue.notes)
    return Parsed(counts=sentinel_counts(newest).counts, notes=notes)


def _provinces(table: Table) -> Table:
    if table.layout is BY_VIRUS:
        table = table.only("virus", "SARS-CoV-2")
    return typed(code_regions(table, "CA", others="for groups of provinces or single laboratories"))


PUBLISHER = Publisher(
    name="rvdss",
    title="Respiratory Virus Detection Surveillance System",
    credit="Public Health Agency of Canada, under the Open Government Licence - Canada",
    layouts=(BY_VIRUS, BY_LABORATORY),
    tidy=tidy,
    # Either file is enough, so the second is a fallback rather than a file that must arrive.
    remotes=(
        Remote(
            "RVD_CurrentWeekTable.csv",
            (f"{_FOLDER}/RVD_CurrentWeekTable.csv", f"{_FOLDER}/RVD_WeeklyData.csv"),
        ),
    ),
    sentinel=True,
    restarts=True,
)
