"""CDC's weekly share of emergency visits for three viruses, by state and health service area."""

import difflib
from collections.abc import Sequence

import polars as pl

from sources.model import Parsed, Remote
from sources.places import health_service_areas as areas
from sources.places.names import find_region
from sources.publishers.publisher import Publisher
from sources.publishers.viruses import (
    each_virus,
    findings,
    fraction,
    in_key_order,
    latest_release,
    series_in,
    us_regions,
    with_numbers,
)
from sources.reader.dates import read_dates
from sources.reader.layout import Layout
from sources.reader.spelling import quote
from sources.reader.table import Table
from sources.series import KEY
from sources.settings import SourceSettings
from surveillance.calendar import WEEK_DAYS
from surveillance.errors import SettingsError
from surveillance.regions import STATES
from surveillance.tables.reported import MEMBERSHIPS, REGIONS
from surveillance.wording.frames import messages

_VIRUSES = ("covid", "influenza", "rsv")
_SHARES = {virus: (f"percent_visits_{virus}",) for virus in _VIRUSES}
# CDC's own calls. They are read only for the words that mark a zero as missing.
_CALLS = {f"{virus}_call": (f"ed_trends_{virus}",) for virus in _VIRUSES}
_AREA = {"area": ("hsa_nci_id",), "name": ("hsa",)}
_UNAVAILABLE = "Data Unavailable"
_WHOLE_STATE = "All"
LAYOUT = Layout(
    "CDC's file of emergency visits",
    labels={"region": ("geography",), "county": ("county",), "fips": ("fips",), **_AREA, **_CALLS},
    dates={"date": ("week_end",)},
    percents=_SHARES,
    optional=("county", "fips", *_AREA, *_CALLS),
    either=(_VIRUSES,),
    telltale=("hsa_counties", "trend_source"),
    usual_order="mdy",
)


def tidy(tables: Sequence[Table]) -> Parsed:
    """Shares of visits as fractions, for the states and for the areas that are asked for."""
    places = [_places(table) for table in tables]
    places.sort(key=lambda pair: str(pair[0].frame["date"].max()))
    return latest_release([_release(table, named) for table, named in places])


def _places(table: Table) -> tuple[Table, pl.DataFrame]:
    """The wanted rows with dates and region codes, and their areas as REGIONS with a `parent`."""
    table = us_regions(table)
    is_county = pl.col("county").is_not_null() & ~table.is_one_of("county", [_WHOLE_STATE])
    unwanted = is_county & ~pl.col("region").is_in(_states_with_counties(table.settings))
    table = table.without(unwanted, "of counties, which sources.counties adds by state", "region")
    table = read_dates(table.with_columns(is_county=is_county))
    if not table.frame["is_county"].any():
        return in_key_order(table), pl.DataFrame(schema=REGIONS | MEMBERSHIPS)
    table = _with_area_codes(table)
    rows = table.frame.filter("is_county")
    county = pl.col("county").unique().sort()
    named = rows.group_by("region", "parent").agg(
        name=pl.col("name")
        .last(ignore_nulls=True)
        .fill_null(county.head(2).str.join("–") + ", " + pl.first("parent").str.tail(2))
    )
    people = areas.counties().select("population", region="code").unique()
    named = named.join(people, "region", "left").with_columns(
        pl.col("name").map_elements(areas.short_name, pl.String),
        country=pl.lit("US"),
        level=pl.lit(areas.LEVEL),
    )
    # Each county repeats its area's figures, unless it has none.
    has_figures = pl.any_horizontal(pl.col(_VIRUSES).is_not_null())
    rows = rows.sort(~has_figures, maintain_order=True).unique(KEY, keep="first")
    table = table.holding(pl.concat([table.frame.filter(~pl.col("is_county")), rows]))
    return in_key_order(table), named.sort("region")


def _with_area_codes(table: Table) -> Table:
    """A county's area is the one that its row names, or else the one that holds its FIPS code."""
    number = pl.col("area").str.extract(r"^(\d+)(?:\.0)?$")
    digits = pl.col("fips").str.strip_suffix(".0").str.tail(3)
    frame = table.frame.with_columns(digits=digits, parent="region").join(
        areas.counties().select("digits", "code", region="state"),
        ["region", "digits"],
        "left",
        maintain_order="left",
    )
    code = pl.coalesce(areas.area_code(pl.col("region"), number), "code")
    table = table.holding(frame).without(
        pl.col("is_county") & code.is_null(), "of counties in no known area", "county"
    )
    return table.with_columns(region=pl.when("is_county").then(code).otherwise("region"))


def _release(table: Table, places: pl.DataFrame) -> Parsed:
    # No week is free of all three viruses, so such a week is one without data.
    nothing = pl.all_horizontal(pl.col(_VIRUSES).cast(pl.Float64, strict=False) == 0)
    table = table.with_columns(nothing=nothing.fill_null(False))

    def visits(virus: str) -> pl.DataFrame:
        own = with_numbers(table, virus)
        unavailable = own.is_one_of(f"{virus}_call", [_UNAVAILABLE]) & (pl.col(virus) == 0)
        own = own.with_columns(marked=unavailable.fill_null(False))
        rows = series_in(own, virus, "marked", "nothing")
        false_zero = pl.col("marked") | pl.col("nothing")
        return rows.with_columns(fraction(pl.col("value")), false_zero=false_zero)

    rows, broken = each_virus((virus for virus in _VIRUSES if virus in table.found), visits)
    if rows.is_empty():
        return Parsed(broken=broken, notes=table.notes)
    zeros = (
        rows.with_columns(run=pl.struct("pathogen", "region", "false_zero").rle_id())
        .filter("false_zero")
        .group_by("pathogen", "region", "run", maintain_order=True)
        .agg(pl.first("date"), pl.all("marked"), last=pl.last("date"), count=pl.len())
    )
    weeks = {"count": "count", "first": "date", "last": "last"}
    told = (
        pl.when("marked")
        .then(messages("signal.marked_unavailable", **weeks))
        .otherwise(messages("reading.all_zero", **weeks))
    )
    places = places.join(rows, on="region", how="semi", maintain_order="left")
    return Parsed(
        measurements=rows.with_columns(
            signal=pl.lit("emergency_visits"),
            days=WEEK_DAYS,
            value=pl.when(~pl.col("false_zero")).then("value"),
        ),
        regions=REGIONS.conform(places),
        memberships=MEMBERSHIPS.conform(places),
        findings=findings(zeros, "emergency_visits", "no_report", told),
        broken=broken,
        notes=table.notes,
    )


def _states_with_counties(settings: SourceSettings) -> list[str]:
    codes = {name: find_region(name, "US") or "" for name in settings.counties}
    for name, code in codes.items():
        if code not in STATES:
            near = difflib.get_close_matches(name, [state for state, _ in STATES.values()], 1, 0.8)
            raise SettingsError(
                f"sources.counties names {quote(name)}, which is not a US state. "
                + (f"Did you mean {near[0]}? " if near else "")
                + 'Give names or postal codes, such as ["Texas", "NM"].'
            )
    return sorted(set(codes.values()))


def _remotes(settings: SourceSettings) -> tuple[Remote, ...]:
    """Counties are 98% of the dataset, so the service is asked to leave them out."""
    states = [STATES[code][0] for code in _states_with_counties(settings)]
    rows = [f"county = '{_WHOLE_STATE}'", *(f"geography = '{name}'" for name in states)]
    columns = ["week_end", "geography", "county", *(["fips"] if states else [])]
    columns += [headers[0] for headers in (_SHARES | _CALLS).values()]
    address = "https://data.cdc.gov/resource/rdmq-nq56.json"
    named = [(*columns, *(headers[0] for headers in _AREA.values()))] if states else []
    return (
        Remote("rdmq-nq56.json", (address,), ":id", (*named, tuple(columns)), " OR ".join(rows)),
    )


PUBLISHER = Publisher(
    name="cdc_nssp",
    title="CDC National Syndromic Surveillance Program",
    credit="US Centers for Disease Control and Prevention, NSSP",
    layouts=(LAYOUT,),
    tidy=tidy,
    remotes=_remotes,
)
