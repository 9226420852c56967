"""Canada's weekly respiratory virus detections, from sentinel laboratories."""

from collections.abc import Sequence

import polars as pl

from sources.model import Parsed, Remote
from sources.places.names import code_regions
from sources.publishers.publisher import Publisher
from sources.publishers.viruses import each_virus, with_numbers
from sources.reader.dates import read_dates
from sources.reader.duplicates import one_row_each
from sources.reader.layout import Layout
from sources.reader.spelling import quote
from sources.reader.table import Table
from surveillance.calendar import WEEK_DAYS
from surveillance.errors import InputError
from surveillance.signals import METRICS

# Each virus as rows name it, and as columns do. Influenza A and B are parts of influenza.
_VIRUSES = {
    "covid": ("SARS-CoV-2", "sarscov2"),
    "influenza": ("Influenza", "flu"),
    "rsv": ("RSV", "rsv"),
}
_COLUMNS = {
    f"{pathogen}_{metric}": (f"{prefix}_{short}",)
    for pathogen, (_, short) in _VIRUSES.items()
    for metric, prefix in zip(METRICS, ("pos", "test"), strict=True)
}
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
    counts=_COLUMNS,
    either=(tuple(_COLUMNS),),
    telltale=("weekorder", "week"),
)
_KEY = ("region", "date")
_FOLDER = "https://health-infobase.canada.ca/src/data/respiratory-virus-detections"


def tidy(tables: Sequence[Table]) -> Parsed:
    """Each file holds the whole season. Where two give a week, the later issue's row is kept."""
    issues = sorted(
        (read_dates(_provinces(table)) for table in tables),
        key=lambda issue: (str(issue.frame["date"].max()), issue.layout is BY_LABORATORY),
        reverse=True,
    )

    def weeks(pathogen: str) -> pl.DataFrame:
        rows = pl.concat((_of_virus(issue, pathogen) for issue in issues), how="vertical_relaxed")
        blank = pl.all_horizontal(pl.col(METRICS).is_null())
        rows = rows.sort(blank, maintain_order=True).unique(_KEY, keep="first").sort(_KEY)
        return rows.with_columns(days=WEEK_DAYS)

    rows, broken = each_virus(_VIRUSES, weeks)
    parsed = Parsed(notes=tuple(note for issue in issues for note in issue.notes), broken=broken)
    return parsed.with_counts(rows) if rows.height else parsed


def _provinces(table: Table) -> Table:
    if table.layout is BY_VIRUS:
        table = table.only("virus", *(name for name, _ in _VIRUSES.values()))
    return code_regions(table, "CA", others="for groups of provinces or single laboratories")


def _of_virus(table: Table, pathogen: str) -> pl.DataFrame:
    """Columns region, date, cases and tests. No rows if the file does not have the virus."""
    columns: Sequence[str] = METRICS
    if table.layout is BY_VIRUS:
        table = table.holding(table.frame.filter(table.is_one_of("virus", _VIRUSES[pathogen][:1])))
    else:
        columns = [f"{pathogen}_{metric}" for metric in METRICS]
        absent = [name for name in columns if name not in table.found]
        if len(absent) == 1:
            raise InputError(
                f"{table.file.origin} is missing the column {quote(_COLUMNS[absent[0]][0])}. "
                "Download it again."
            )
        table = table.holding(table.frame.clear()) if absent else table
    rows = one_row_each([with_numbers(table, *columns)], _KEY, columns).frame
    return rows.select(*_KEY, cases=columns[0], tests=columns[1])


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
