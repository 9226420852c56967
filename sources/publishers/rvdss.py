"""Canada's weekly respiratory virus detections, from sentinel laboratories."""

from collections.abc import Sequence
from dataclasses import replace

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
from sources.strata.labels import SUBTYPE
from surveillance.calendar import WEEK_DAYS
from surveillance.errors import InputError
from surveillance.signals import METRICS

# Each virus as rows name it, and as columns do. Influenza A and B are parts of influenza.
_VIRUSES = {
    "covid": ("SARS-CoV-2", "sarscov2"),
    "influenza": ("Influenza", "flu"),
    "rsv": ("RSV", "rsv"),
}
_OTHER_VIRUSES = {
    "parainfluenza": ("HPIV", "hpiv"),
    "adenovirus": ("ADV", "adv"),
    "metapneumovirus": ("HMPV", "hmpv"),
    "rhinovirus": ("EV/RV", "evrv"),
    "seasonal_coronavirus": ("HCoV", "hcov"),
}
# A is all of A, so it overlaps the two before it. Only the table by laboratory has those.
_SUBTYPES = {
    "A(H1N1)": ("Influenza A(H1N1)", "flua_h1"),
    "A(H3N2)": ("Influenza A(H3N2)", "flua_h3"),
    "A": ("Influenza A", "flua"),
    "B": ("Influenza B", "flub"),
}
_NAMES = _VIRUSES | _OTHER_VIRUSES | _SUBTYPES
_COLUMNS = {
    f"{name}_{metric}": (f"{prefix}_{short}",)
    for name, (_, short) in _NAMES.items()
    for metric, prefix in zip(METRICS, ("pos", "test"), strict=True)
}
# Parainfluenza has no column of its own for detections, but one for each type.
_TYPES = {f"type {name}": (f"pos_hpiv_{name}",) for name in ("1", "2", "3", "4", "other")}
_USUAL = tuple(name for name in _COLUMNS if name.startswith(tuple(_VIRUSES)))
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
    counts=_COLUMNS | _TYPES,
    optional=(*_COLUMNS, *_TYPES),
    either=(_USUAL,),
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

    def weeks(name: str) -> pl.DataFrame:
        rows = pl.concat((_of_virus(issue, name) for issue in issues), how="vertical_relaxed")
        blank = pl.all_horizontal(pl.col(METRICS).is_null())
        rows = rows.sort(blank, maintain_order=True).unique(_KEY, keep="first").sort(_KEY)
        return rows.with_columns(days=WEEK_DAYS)

    others = _OTHER_VIRUSES if tables[0].settings.other_viruses else {}
    rows, broken = each_virus([*_VIRUSES, *others], weeks)
    subtypes, unread = each_virus(() if "influenza" in broken else _SUBTYPES, weeks)
    notes = [note for issue in issues for note in issue.notes]
    notes += [f"left out influenza {name} ({why})" for name, why in unread.items()]
    if subtypes.height:
        subtypes = subtypes.drop_nulls("cases").with_columns(
            pathogen=pl.lit("influenza"),
            signal=pl.lit("cases"),
            dimension=pl.lit(SUBTYPE),
            stratum="pathogen",
            value="cases",
        )
    parsed = Parsed(measurements=subtypes, notes=tuple(notes), broken=broken)
    return parsed.with_counts(rows) if rows.height else parsed


def _provinces(table: Table) -> Table:
    if table.layout is BY_VIRUS:
        table.only("virus", *(name for name, _ in _VIRUSES.values()))
    return code_regions(table, "CA", others="for groups of provinces or single laboratories")


def _of_virus(table: Table, name: str) -> pl.DataFrame:
    """Columns region, date, cases and tests. No rows if the file lacks the virus or subtype."""
    columns: Sequence[str] = METRICS
    if table.layout is BY_VIRUS:
        table = table.holding(table.frame.filter(table.is_one_of("virus", _NAMES[name][:1])))
    else:
        columns = [f"{name}_{metric}" for metric in METRICS]
        if name == "parainfluenza" and columns[0] not in table.found:
            table = _with_types_added(table, columns[0])
        absent = [column for column in columns if column not in table.found]
        if len(absent) == 1 and name in _VIRUSES:
            raise InputError(
                f"{table.file.origin} is missing the column {quote(_COLUMNS[absent[0]][0])}. "
                "Download it again."
            )
        table = table.holding(table.frame.clear()) if columns[0] in absent else table
    if table.frame.is_empty():
        return table.frame.select(*_KEY, **dict.fromkeys(METRICS, pl.lit(None, pl.Int64))).clear()
    rows = one_row_each([with_numbers(table, *columns)], _KEY, columns).frame
    return rows.select(*_KEY, cases=columns[0], tests=columns[1])


def _with_types_added(table: Table, column: str) -> Table:
    if not _TYPES.keys() & table.found.keys():
        return table
    table = with_numbers(table, *_TYPES)
    given = pl.any_horizontal(pl.col(*_TYPES).is_not_null())
    table = table.with_columns(pl.when(given).then(pl.sum_horizontal(*_TYPES)).alias(column))
    return replace(table, found={**table.found, column: _COLUMNS[column][0]})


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
