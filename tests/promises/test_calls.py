"""The released names are called as a released program would call them, and still do their jobs."""

import inspect
import json
from datetime import date, timedelta
from pathlib import Path

import great_expectations.expectations as gxe
import numpy as np
import polars as pl
import pytest

from tests.promises.test_names import find

pytestmark = pytest.mark.slow

# Each promised function's and class's parameters, as the last release had them.
SIGNATURES = json.loads(Path(__file__).with_name("signatures.json").read_text())
FIRST, DAYS = date(2020, 4, 1), 60
LAST = FIRST + timedelta(DAYS - 1)


@pytest.mark.parametrize("path", SIGNATURES)
def test_every_released_call_still_binds(path):
    """A released parameter is `name`, `name=` with a default, or `*name` if only by keyword."""
    signature, released = inspect.signature(find(path)), SIGNATURES[path]
    names = [name.strip("*=/") for name in released]
    in_order = [name.strip("=/") for name in released if "*" not in name]
    bound = signature.bind_partial(*in_order).arguments
    assert all(bound[name.strip("=")] == name.strip("=") for name in released if name[0].isalpha())
    for wanted in (
        names,
        [n for n, given in zip(names, released, strict=True) if "=" not in given],
    ):
        by_place = [name for name in wanted if f"/{name}" in released]
        signature.bind(*by_place, **{name: None for name in wanted if name not in by_place})


@pytest.fixture(scope="module")
def counts_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("file") / "simulated.csv"
    random = np.random.default_rng(2)
    lines = [
        f"US-TX,{FIRST + timedelta(n)},{random.poisson(300 * 1.05 ** max(n - 35, 0))},"
        f"{random.poisson(3000)}"
        for n in range(DAYS)
    ]
    path.write_text("\n".join(["region,date,cases,tests", *lines]))
    return path


@pytest.fixture(scope="module")
def checked(counts_file):
    settings = find("flows.settings:load_settings")(counts_file.parent)
    sources = find("sources.registry:load_sources")(settings.sources, counts_file.parent)
    file = find("sources.files:read_file")(counts_file, settings.sources)
    counts = (
        sources[find("sources.registry:recognise")(file, settings.sources)].parse([file]).counts
    )
    regions = find("sources.regions:built_in")()
    found = find("expectations.checks:run_checks")(
        counts, counts, regions, sources, LAST, settings.checks
    )
    return settings, regions, counts, found


def test_the_stages_take_and_give_one_pathogens_frames_in_english(checked):
    settings, regions, counts, found = checked
    assert counts.schema == find("sources.schema:COUNTS")
    assert found.screened.schema == find("expectations.schema:SCREENED")
    assert found.findings.schema == find("expectations.schema:FINDINGS")
    assert found.freshness.select("region", "state").rows() == [("US-TX", "current")]
    trends = find("alerts.trends:estimate_trends")(found.screened, regions, LAST, settings.alerts)
    assert trends.schema == find("alerts.schema:TRENDS")
    assert trends.filter(date=LAST, signal="infections")["direction"].item() == "growing"
    alerts = find("alerts.episodes:find_alerts")(
        trends, found.screened, found.findings, found.freshness, regions, LAST, settings.alerts
    )
    assert alerts.schema == find("alerts.schema:ALERTS")
    assert "cases rose" in alerts.filter(kind="turned_up")["message"].item()
    assert find("alerts.ranking:rank")(alerts, regions).height == alerts.height


@pytest.mark.parametrize(
    "method", ["tracker", "semi_empirical", "anchored", "bias_analysis", "bounds"]
)
def test_each_estimator_runs_on_plain_counts(checked, method):
    estimates = find(f"estimators.analyst:{method}")(checked[2]).estimates
    assert estimates.schema == find("estimators.schema:ESTIMATES")
    assert estimates.filter(region="US-TX")["upper"].max() > 0


def test_a_night_runs_and_its_warehouse_is_read(counts_file, tmp_path):
    request = find("flows.plan:Request")(tmp_path, files=(counts_file,))
    assert "Texas" in str(find("flows.night:run_night")(find("flows.plan:make_plan")(request)))
    run = find("warehouse.runs:last_as_of")(find("warehouse.runs:read_runs")(tmp_path), LAST)
    counts = find("warehouse.versions:read_table")(tmp_path, "counts", run)
    assert (counts.schema, counts.height) == (find("sources.schema:COUNTS"), DAYS)
    query = "SELECT count(*) FROM counts"
    assert find("warehouse.query:query_rows")(tmp_path, query).rows == [(DAYS,)]
    assert find("warehouse.query:query_frame")(tmp_path, query).item() == DAYS


def test_the_released_example_of_a_source(tmp_path):
    layout = find("sources.reader.layout:Layout")(
        "Yukon's file", dates={"date": ("Day",)}, counts={"cases": ("New cases",)}
    )
    typed, daily_counts = find("sources.reader.read:typed"), find("sources.series:daily_counts")

    def tidy(tables):
        return daily_counts([typed(table).with_columns(region=pl.lit("CA-YT")) for table in tables])

    publisher = find("sources.publishers.publisher:Publisher")(
        "yukon", "Yukon", "Government of Yukon", (layout,), tidy
    )
    settings = find("sources.settings:SourceSettings")()
    file = find("sources.model:RawFile")("a.csv", b"Day,New cases\n2021-01-13,4\n2021-01-14,5", "a")
    counts = publisher.bind(settings, settings).parse([file]).counts
    assert counts.select("source", "cumulative_cases").rows() == [("yukon", 4), ("yukon", 9)]


def test_the_released_example_of_a_check():
    rows = pl.DataFrame({"value": [10_000, 123]}).with_columns(
        region=pl.lit("CA-YT"), date=pl.Series([FIRST, LAST]), source=pl.lit("yukon")
    )
    rows = rows.with_columns(
        metric=pl.lit("cases"), known_on="date", last_digits=pl.col("value") % 10_000
    )
    suite = {"rounded": gxe.ExpectColumnValuesToNotBeInSet(column="last_digits", value_set=[0])}
    flagged = find("expectations.validation:Validator")().flag("rounded", rows, suite)
    text = find("surveillance.wording.frames:messages")("finding.rounded", value="value")
    report = find("expectations.findings:report")
    found = report(flagged, pl.col("rounded"), "rounded", "warning", text)
    assert found.select("date", "kind").rows() == [(FIRST, "rounded")]


def test_the_released_example_of_an_estimator(checked, monkeypatch):
    totals_of = find("estimators.framework.totals:totals_of")

    def estimate(panel, settings, sheet):
        for region, series in panel.screened.items():
            with sheet.guard(region):
                totals = totals_of(series, panel, settings)
                limits = np.array([totals.cases, np.ones_like(totals.cases)])
                sheet.add(region, series.days, {"cumulative_incidence": limits}, totals.rules)

    monkeypatch.setattr(find("estimators.bounds"), "estimate", estimate)
    estimates = find("estimators.analyst:bounds")(checked[2]).estimates
    newest = estimates.filter(region="US-TX", date=LAST).row(0, named=True)
    assert newest["lower"] == pytest.approx(checked[2]["cases"].sum() / 28_995_881, rel=1e-4)
