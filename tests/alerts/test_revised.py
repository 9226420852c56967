import polars as pl
import pytest

from alerts.kinds.estimate_revised import revised_estimates
from surveillance.tables.checked import FINDINGS
from surveillance.tables.estimated import ESTIMATES
from surveillance.tables.verdicts import ALERTS
from tests.alerts.made_up import REGIONS, SETTINGS, alerts_of, day, finding, last, series


def prevalence(values, region="US-NY", estimator="tracker"):
    fixed = {"estimator": estimator, "variant": "default", "measure": "prevalence"}
    rows = [
        fixed
        | {
            "region": region,
            "date": day(on),
            "value": value,
            "status": "ok" if value else "withheld",
        }
        for on, value in values.items()
    ]
    return pl.DataFrame(rows, schema=ESTIMATES)


def revised(now, sent, findings=None, causes=(), region="US-NY"):
    findings = FINDINGS.to_frame() if findings is None else findings
    now, sent = prevalence(now, region), prevalence(sent, region)
    return revised_estimates(now, sent, day(10), findings, causes, REGIONS, day(11), SETTINGS)


def test_a_moved_figure_is_reported_with_its_cause():
    rewrite = finding("history_rewrite", 11, metric="tests")
    alerts = revised({3: 0.005, 4: 0.0051}, {3: 0.008}, rewrite, ["the settings changed"])
    assert alerts.schema == ALERTS
    assert last(alerts)["headline"] == "an estimate was revised down"
    assert last(alerts)["message"] == (
        "The brief of 14 January 2021 estimated 1 in 120 people infected on 7 January 2021. For "
        "the same day it is now 1 in 200. Why: the publisher rewrote earlier tests; the settings "
        "changed."
    )


@pytest.mark.parametrize(
    ("now", "sent"),
    [
        pytest.param({3: 0.008, 4: 0.02}, {3: 0.008}, id="a newer day"),
        pytest.param({3: 0.0085}, {3: 0.008}, id="a small move"),
        pytest.param({2: 0.02, 3: 0.008}, {2: 0.008, 3: 0.008}, id="a day that was not quoted"),
        pytest.param({2: 0.02, 3: None}, {2: 0.008, 3: None}, id="no figure was sent"),
        pytest.param({-400: 0.02}, {-400: 0.008}, id="an ended series"),
        pytest.param({3: 2e-6}, {3: 1e-6}, id="a handful of people"),
        pytest.param({3: 0.008}, {}, id="nothing sent"),
    ],
)
def test_what_is_no_revision(now, sent):
    assert revised(now, sent).is_empty()


def test_a_new_headline_method_is_no_revision():
    sent = prevalence({3: 0.004}, estimator="semi_empirical")
    now = pl.concat([prevalence({3: 0.008}), prevalence({3: None}, estimator="semi_empirical")])
    arguments = day(10), FINDINGS.to_frame(), (), REGIONS, day(11), SETTINGS
    assert revised_estimates(now, sent, *arguments).is_empty()
    assert revised_estimates(now.tail(1), sent, *arguments).height == 1


def test_a_withdrawn_figure_is_a_revision():
    assert "withdrawn" in last(revised({3: None}, {3: 0.008}))["message"]


def test_a_nation_is_explained_by_its_members_but_not_by_old_findings():
    def why(on):
        return last(revised({3: 0.02}, {3: 0.008}, finding("level_shift", on), region="US"))[
            "message"
        ]

    assert "how counts are reported" in why(11)
    assert "later reports" in why(9)


def test_a_revision_stays_open_for_a_week():
    told, screened = revised({3: 0.005}, {3: 0.008}), series([500] * 30)
    assert last(alerts_of(screened, 17, told))["ended_on"] is None
    assert last(alerts_of(screened, 20, told))["ended_on"] == day(18)
