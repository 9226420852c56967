"""The shapes that a user's file of counts may have. The first that fits its header is used."""

from collections.abc import Sequence
from dataclasses import replace

from sources.file_options import FileOptions
from sources.own_files.layouts import REGION_LABELS, adapted
from sources.reader.layout import Layout
from surveillance.pathogens import COVID, code_of

_DATES = """date week_end week_ending week_end_date week_ending_date week_ended mmwr_week_end
    fin_de_semaine week_start week_starting week_start_date week_starting_date week_beginning
    week_begin week_commencing week_of start_of_week début_de_semaine semaine_du
    mmwr_week iso_week epi_week year_week mmwr_year_week iso_year_week week week_number semaine"""
_YEARS = ("mmwr_year", "iso_year", "epi_year", "year", "année")
_HEADERS = {
    # Beside a `new_cases`, a plain `cases` is usually the running total.
    "cases": "new_cases daily_cases cases cas",
    "tests": "new_tests daily_tests tests",
    "negatives": "new_negatives negatives negative negative_tests",
    "admissions": "new_admissions admissions hospital_admissions",
    "cumulative_cases": "cumulative_cases cases_cumulative",
    "cumulative_tests": "cumulative_tests tests_cumulative",
    "cumulative_negatives": "cumulative_negatives cumulative_negative",
    "cumulative_admissions": "cumulative_admissions",
    "count": "count results n value total tests new_results_reported nombre",
    "population": "population",
    "days": "days",
}
# Read as cases only where a file has no column of cases in either form.
_POSITIVES = {
    "cases": ("new_positives", "positives", "positive", "positive_tests", "positifs"),
    "cumulative_cases": ("cumulative_positives", "cumulative_positive"),
}
_PERCENTS = """positivity_pct percent_positive percent_positivity pct_positive positivity_percent
    positive_pct percent_pos positivity positivity_rate test_positivity pourcentage_de_positivité"""
_OUTCOMES = ("outcome", "result", "test_result", "overall_outcome", "résultat", "signal", "metric")
_PLACES = ("region", "county", "county_name", "area", "province", "state", "jurisdiction", "name")

CASES, TESTS, NEGATIVES, ADMISSIONS = (
    (name, f"cumulative_{name}") for name in ("cases", "tests", "negatives", "admissions")
)
_PERCENT = ("positivity_pct",)


def _shape(*needed: tuple[str, ...], also: Sequence[str] = (*CASES, *TESTS, *ADMISSIONS)) -> Layout:
    """A layout that needs one column of each group. What it does not name is never read."""
    named = {"population", "days", *also, *(name for group in needed for name in group)}
    return Layout(
        "a file of your own counts",
        labels={**REGION_LABELS, "pathogen": ("pathogen", "pathogène", "virus"), "year": _YEARS}
        | ({"outcome": _OUTCOMES} if "outcome" in named else {}),
        dates={"date": tuple(_DATES.split())},
        counts={
            name: tuple(headers.split()) for name, headers in _HEADERS.items() if name in named
        },
        percents={name: tuple(_PERCENTS.split()) for name in _PERCENT if name in named},
        optional=("parent", "pathogen", "year", "population", "days", *also),
        either=needed,
        own=True,
    )


def _department(title: str, telltale: str, **headers: tuple[str, ...]) -> Layout:
    """A health department's file, which needs every one of these headers."""
    counts = {name: headers.pop(name) for name in _HEADERS if name in headers}
    return Layout(
        title,
        labels=headers,
        dates={"date": ("date",)},
        counts=counts,
        telltale=(telltale,),
        own=True,
    )


def _or_positives(shape: Layout) -> Layout:
    counts = {name: (*known, *_POSITIVES.get(name, ())) for name, known in shape.counts.items()}
    return replace(shape, counts=counts)


_PLAIN = _shape(CASES, TESTS)
_ONE_METRIC = _shape((*CASES, *TESTS))
_OUTCOME_ROWS = _shape(("outcome",), also=("count",))
_OTHERS = (
    # Dated by specimen. Its `reported_cases` and `reported_tests` are the same by day of report.
    _department(
        "California's file",
        "reported_tests",
        region=("area",),
        area_type=("area_type",),
        population=("population",),
        cases=("cases",),
        tests=("total_tests",),
    ),
    # `numtested` counts people, and stops in 2021.
    _department(
        "Health Canada's file",
        "pruid",
        region=("prname",),
        cumulative_cases=("numtotal", "numconf"),
        cumulative_tests=("numtests", "numtested"),
    ),
    _or_positives(_PLAIN),
    _or_positives(_shape(CASES, NEGATIVES)),
    _or_positives(_shape(_PERCENT, ("tests", "cases"))),
    _OUTCOME_ROWS,
    _or_positives(_shape(ADMISSIONS)),
)


def layouts(options: FileOptions) -> Sequence[Layout]:
    """The shapes under the user's headers, best first."""
    shapes = [_PLAIN, *_OTHERS]
    if options.row_per_test:
        shapes.insert(0, _shape(("outcome",), also=()))
    # Many diseases are notified with no count of tests, but COVID-19's estimates need one.
    if options.one_metric or code_of(options.pathogen or COVID) != COVID:
        shapes.append(_or_positives(_ONE_METRIC))
    else:
        shapes.append(_or_positives(_shape(("pathogen",), CASES)))
    if options.one_metric:
        shapes.insert(0, _ONE_METRIC)
    columns = {"date" if ours == "week" else ours: h for ours, h in options.columns.items()}
    known = {name for shape in shapes for name in shape.headers}
    fitting = [shape for shape in shapes if columns.keys() & known <= shape.headers.keys()]
    if options.dates_across:
        fitting.insert(0, _across(options.dates_across))
    options = options.model_copy(update={"columns": columns})
    return [adapted(shape, options) for shape in fitting or shapes]


def _across(measure: str) -> Layout:
    """Its dates and counts have no headers of their own: `across` fills them."""
    shape = _shape(also=(*CASES, *TESTS, *ADMISSIONS, "date", "outcome", "count"))
    return replace(
        shape,
        title="a table with a column per date",
        labels={**shape.labels, "region": _PLACES, "year": ()},
        dates={"date": ()},
        counts={name: h if name == "population" else () for name, h in shape.counts.items()},
        across=measure,
    )
