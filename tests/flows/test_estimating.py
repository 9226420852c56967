"""The estimates of whole nights, from a user's own files about places that are not built in."""

from datetime import date, timedelta

import numpy as np
import pytest

from tests.homes import night, one, rows

FIRST = date(2020, 9, 1)
HEADLINE = "FROM estimates WHERE estimator = 'tracker' ORDER BY date DESC LIMIT 1"


def write_counts(path, days, scale=1):
    rng = np.random.default_rng(0)
    lines = (
        f"Alder,{FIRST + timedelta(n)},{scale * rng.poisson(200)},{rng.poisson(4000)},1000000\n"
        for n in range(days)
    )
    path.write_text("region,date,cases,tests,population\n" + "".join(lines))
    return path


@pytest.mark.slow
def test_a_file_of_pcr_surveys_moves_the_headline(tmp_path):
    surveys = tmp_path / "swabs.csv"
    surveys.write_text(
        "region,start,end,estimate_pct,lower_pct,upper_pct,kind,population\n"
        "Alder,2020-10-12,2020-10-25,1.5,1.4,1.6,pcr,1000000\n"
    )
    night(tmp_path, files=(write_counts(tmp_path / "counts.csv", 60), surveys))
    assert rows(tmp_path, "SELECT region, kind FROM surveys") == [("Alder", "pcr")]
    assert one(tmp_path, f"SELECT value {HEADLINE}") == pytest.approx(0.015, rel=0.15)


@pytest.mark.slow
def test_a_figure_that_was_mailed_and_then_corrected_is_reported_the_next_night(tmp_path):
    (tmp_path / "undercount.toml").write_text('[[mail.subscribers]]\naddress = "a@example.org"\n')
    counts = tmp_path / "counts.csv"
    for days, scale in ((60, 2), (60, 1), (61, 1)):
        night(tmp_path, files=(write_counts(counts, days, scale),))
    said = one(tmp_path, "SELECT message FROM alerts WHERE kind = 'estimate_revised'")
    assert "30 October 2020 estimated 1 in 70 people" in said
    assert "now 1 in 150" in said
