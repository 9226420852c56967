"""A region's files are linked from the last brief exactly when they would come out the same."""

from dataclasses import replace
from datetime import timedelta

import polars as pl
import pytest

from briefs.settings import BriefSettings
from briefs.site import write_site
from briefs.unchanged import CONTENTS, Reuse
from tests.briefs.nights import AS_OF, ago, known, make_night, merged

NIGHT = merged(
    make_night(known("CA-ON", "CA-QC"), days=20),
    make_night(known("US-NY"), days=20, last=ago(300), state="ended"),
)
NEXT = replace(NIGHT, run_id=42, as_of=AS_OF + timedelta(1), previous_as_of=AS_OF)
EVERY = {"CA-ON", "CA-QC", "US-NY"}


@pytest.fixture
def rewritten(tmp_path):
    """Writes a second brief, and returns the regions whose files are not the first one's."""
    first, second, fresh = (tmp_path / name for name in ("first", "second", "fresh"))
    write_site(NIGHT, first, [], BriefSettings())

    def write(night=NEXT, settings=None, code=""):
        settings = settings or BriefSettings()
        write_site(night, second, [], settings, Reuse(tmp_path, first, code))
        write_site(night, fresh, [], settings)
        for page in fresh.rglob("*.html"):
            assert page.read_bytes() == (second / page.relative_to(fresh)).read_bytes()
        return {f.stem for f in second.glob("**/regions/[A-Z]*") if f.stat().st_nlink == 1}

    return write


def test_the_size_of_a_batch_changes_nothing(rewritten, monkeypatch):
    monkeypatch.setattr("briefs.region_pages.REGIONS_AT_ONCE", 1)
    assert rewritten() == set()


@pytest.mark.slow
def test_only_the_region_with_a_revision_is_written_again(rewritten):
    revised = pl.col("cases") + ((pl.col("region") == "CA-QC") & (pl.col("date") == ago(19)))
    assert rewritten(replace(NEXT, counts=NIGHT.counts.with_columns(revised))) == {"CA-QC"}


def test_a_row_that_only_says_there_is_no_estimate_tonight_changes_no_page(rewritten):
    ended = NIGHT.estimates.filter(region="US-NY").unique("estimator", keep="last")
    assert ended.height
    absent = ended.with_columns(date=NEXT.as_of, status=pl.lit("withheld"))
    assert rewritten(replace(NEXT, estimates=pl.concat([NIGHT.estimates, absent]))) == set()


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"code": "another"},
        {"settings": BriefSettings(title="Northern Health")},
        {"night": replace(NEXT, hindsight=True)},
    ],
    ids=["code", "settings", "labels"],
)
def test_anything_else_that_a_page_is_made_from_counts(rewritten, change):
    assert rewritten(**change) == EVERY


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [("fr/regions/US-NY.html", "", {"US-NY"}), (CONTENTS, "[1", EVERY), (CONTENTS, "[1]", EVERY)],
)
def test_damage_only_costs_time(rewritten, tmp_path, name, content, expected):
    (tmp_path / "first" / name).write_text(content)
    assert rewritten() == expected
