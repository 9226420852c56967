"""The shapes that a user's file of counts may have. The first that fits its header is used."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from sources.file_options import FileOptions
from sources.own_files.known_files import HUB_FILES, KNOWN_FILES
from sources.own_files.layouts import PART, REGION_LABELS, adapted
from sources.own_files.signal_columns import (
    COVERAGE,
    PERCENT,
    POSITIVITY,
    count_columns,
    decimal_columns,
    signal_in,
)
from sources.reader.layout import Headers, Layout
from sources.reader.spelling import fold
from sources.strata.columns import headers_of_strata
from surveillance.pathogens import COVID, code_of

_DATES = """date week_end week_ending week_end_date week_ending_date week_ended mmwr_week_end
    fin_de_semaine week_start week_starting week_start_date week_starting_date week_beginning
    week_begin week_commencing week_of start_of_week début_de_semaine semaine_du
    mmwr_week iso_week epi_week year_week mmwr_year_week iso_year_week week week_number semaine
    target_end_date"""
_YEARS = ("mmwr_year", "iso_year", "epi_year", "season", "saison", "year", "année")
_HEADERS = {
    # Beside a `new_cases`, a plain `cases` is usually the running total.
    "cases": "new_cases daily_cases cases cas",
    "tests": "new_tests daily_tests tests",
    "negatives": "new_negatives negatives negative negative_tests",
    "cumulative_cases": "cumulative_cases cases_cumulative",
    "cumulative_tests": "cumulative_tests tests_cumulative",
    "cumulative_negatives": "cumulative_negatives cumulative_negative",
    "count": "count results n value total tests new_results_reported nombre observation"
    " metric_value",
    "population": "population",
    "days": "days",
}
# Read as cases only where a file has no column of cases in either form.
_POSITIVES = {
    "cases": ("new_positives", "positives", "positive", "positive_tests", "positifs"),
    "cumulative_cases": ("cumulative_positives", "cumulative_positive"),
}
_OUTCOMES = ("outcome", "result", "test_result", "overall_outcome", "résultat")
INDICATOR_HEADERS = ("signal", "metric", "indicator", "indicateur", "target", "measure")
AS_OF = "as_of"
_VERSIONS = (AS_OF, "as_of_date", "data_as_of", "issue", "issue_date")
_PARTS = ("county", "county_name", "district", "health_district", "municipality", "city")
_SITES = ("site", "site_id", "site_name", "sewershed", "sewershed_id", "treatment_plant")
_PLACES = ("region", "county", "county_name", "area", "province", "state", "jurisdiction", "name")

# Other names by which a setting may map a column.
ALIASES = {
    "week": "date",
    "season": "year",
    "signal": "outcome",
    "value": "count",
    POSITIVITY: POSITIVITY + PERCENT,
}
NOT_SIGNALS = ("population", "days", "count", "negatives")

CASES, TESTS, NEGATIVES = ((name, f"cumulative_{name}") for name in ("cases", "tests", "negatives"))
_PERCENT = (POSITIVITY + PERCENT,)


def _shape(
    options: FileOptions,
    whole: Headers,
    decimal: Headers,
    *needed: tuple[str, ...],
    also: Sequence[str],
) -> Layout:
    """A layout that needs one column of each group. What it does not name is never read."""
    named = {"population", "days", *also, *(name for group in needed for name in group)}
    counts = {name: tuple(headers.split()) for name, headers in _HEADERS.items()}
    labels: dict[str, tuple[str, ...]] = {
        "pathogen": ("pathogen", "pathogène", "virus"),
        "year": _YEARS,
    }
    labels |= {AS_OF: _VERSIONS, "site": _SITES, PART: _PARTS, **headers_of_strata(options)}
    places = ("region",) if options.region else ("region", "location", "geography")
    outcome = {"outcome": (*_OUTCOMES, *INDICATOR_HEADERS)} if "outcome" in named else {}
    chosen = {fold(header) for header in options.strata}
    optional = [name for name, headers in labels.items() if fold(headers[0]) not in chosen]
    return Layout(
        "a file of your own counts",
        labels={**REGION_LABELS, "region": places, **labels, **outcome},
        dates={"date": tuple(_DATES.split())},
        counts={name: h for name, h in {**counts, **whole}.items() if name in named},
        percents={name: headers for name, headers in decimal.items() if name in named},
        optional=("parent", *optional, "population", "days", *also),
        either=needed,
        rare=(*labels, *whole, *decimal),
        own=True,
    )


def _or_positives(shape: Layout) -> Layout:
    counts = {name: (*known, *_POSITIVES.get(name, ())) for name, known in shape.counts.items()}
    return replace(shape, counts=counts)


def layouts(options: FileOptions) -> Sequence[Layout]:
    """The shapes under the user's headers, best first."""
    whole, decimal = count_columns(), decimal_columns()
    others = [name for name in (*whole, *decimal) if name not in _PERCENT]
    every = (*CASES, *TESTS, *others)
    shape = partial(_shape, options, whole, decimal, also=every)
    plain, one_metric = shape(CASES, TESTS), shape((*CASES, *TESTS))
    shapes = [
        plain,
        *KNOWN_FILES,
        _or_positives(plain),
        _or_positives(shape(CASES, NEGATIVES)),
        _or_positives(shape(_PERCENT, ("tests", "cases"))),
        shape(("outcome",), also=("count", COVERAGE)),
        _or_positives(shape((*filter(signal_in, others), *_PERCENT))),
        *HUB_FILES,
    ]
    if options.row_per_test:
        shapes.insert(0, shape(("outcome",), also=()))
    # Many diseases are notified with no count of tests, but COVID-19's estimates need one.
    if options.one_metric or code_of(options.pathogen or COVID) != COVID:
        shapes.append(_or_positives(one_metric))
    else:
        shapes.append(_or_positives(shape(("pathogen",), CASES)))
    if options.one_metric:
        shapes.insert(0, one_metric)
    columns = {ALIASES.get(ours, ours): header for ours, header in options.columns.items()}
    known = {name for shape in shapes for name in shape.headers}
    fitting = [shape for shape in shapes if columns.keys() & known <= shape.headers.keys()]
    if options.dates_across:
        wide = shape(also=(*every, *_PERCENT, "date", "outcome", "count"))
        fitting.insert(0, _across(wide, ALIASES.get(options.dates_across, options.dates_across)))
    options = options.model_copy(update={"columns": columns})
    return [adapted(shape, options) for shape in fitting or shapes]


def _across(shape: Layout, measure: str) -> Layout:
    """Its dates and figures have no headers of their own: `across` fills them."""
    return replace(
        shape,
        title="a table with a column per date",
        labels={**shape.labels, "region": _PLACES, "year": ()},
        dates={"date": ()},
        counts={name: h if name == "population" else () for name, h in shape.counts.items()},
        percents=dict.fromkeys(shape.percents, ()),
        across=measure,
    )
