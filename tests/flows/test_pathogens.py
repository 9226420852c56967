"""A second, simulated pathogen goes through the same night as COVID-19."""

from datetime import date, timedelta

import numpy as np
import pytest

from flows.stages import checking
from tests.homes import copy_home, night, one, outbox, rows

LAST = date(2020, 6, 30)
SECOND = "SELECT * EXCLUDE (pathogen) FROM by_pathogen.{} WHERE pathogen = 'pertussis' ORDER BY ALL"


def write_counts(path, last):
    """Flat COVID-19, and pertussis that takes off three weeks before LAST."""
    random, lines = np.random.default_rng(3), ["region,pathogen,date,cases,tests"]
    for ago in range(70, (LAST - last).days - 1, -1):
        for name, cases in (("COVID-19", 400), ("Pertussis", 60 * 1.06 ** max(21 - ago, 0))):
            counts = f"{random.poisson(cases)},{random.poisson(6000)}"
            lines.append(f"CA-ON,{name},{LAST - timedelta(ago)},{counts}")
    path.write_text("\n".join(lines))
    return (path,)


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    home = tmp_path_factory.mktemp("both")
    assert not night(home, files=write_counts(home / "simulated.csv", LAST - timedelta(1))).problems
    return home


@pytest.mark.slow
def test_it_gets_checks_trends_alerts_and_a_brief_but_no_prevalence(both):
    newest = "SELECT pathogen, arg_max(direction, date) FROM activity WHERE region = 'CA-ON'"
    directions = dict(rows(both, f"{newest} GROUP BY 1"))
    assert directions["pertussis"] == "growing" != directions["covid"]
    for view in ("counts", "screened", "indicators", "freshness", "trends", "alerts"):
        assert rows(both, SECOND.format(view))
    assert rows(both, "SELECT DISTINCT pathogen FROM by_pathogen.estimates") == [("covid",)]
    (email,) = outbox(both)
    assert "pertussis" in email["Subject"].lower()
    assert "pertussis" in (both / "briefs/latest/index.html").read_text().lower()


def test_released_views_keep_their_columns_and_show_covid_alone(both):
    for view in ("counts", "screened", "trends", "alerts", "trends_at(1)"):
        twin = f"SELECT * EXCLUDE (pathogen) FROM by_pathogen.{view} WHERE pathogen = 'covid'"
        assert rows(both, f"FROM {view} ORDER BY ALL") == rows(both, f"{twin} ORDER BY ALL")
    assert one(both, "SELECT count(*) FROM counts") == 70
    assert one(both, "SELECT count(*) FROM observations") == 70 * 2 * 2


@pytest.mark.slow
def test_when_it_fails_covid_still_publishes_and_its_alerts_wait(both, tmp_path, monkeypatch):
    home = copy_home(both, tmp_path / "home")
    files, alerts = write_counts(home / "simulated.csv", LAST), rows(both, SECOND.format("alerts"))
    real = checking.check_all

    def crash_on_pertussis(tables, *arguments, **options):
        assert "pertussis" not in tables["counts"]["pathogen"], "a planted fault"
        return real(tables, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(checking, "check_all", crash_on_pertussis)
        (problem,) = night(home, files=files).problems
    assert "pertussis" in problem.cause
    assert one(home, "SELECT status FROM runs WHERE is_latest") == "degraded"
    assert one(home, "SELECT max(date) FROM trends") == LAST
    assert not rows(home, SECOND.format("trends"))
    assert rows(home, SECOND.format("alerts")) == alerts
    assert "failed for pertussis" in (home / "briefs/latest/index.html").read_text()

    assert not night(home, LAST + timedelta(1), files=files).problems
    raised = "SELECT kind, started_on, run_id FROM by_pathogen.alerts WHERE pathogen = 'pertussis'"
    assert set(rows(both, raised)) <= set(rows(home, raised))
    assert one(home, f"SELECT count(*) = count(DISTINCT kind) FROM ({raised})")
