"""What a night and a replay do with a user's files, and with feeds that have ended."""

import shutil
from datetime import date, timedelta

import pytest

from flows.intake.collect import collect, nights_to_replay
from flows.intake.take_in import take_in
from flows.plan import Request, make_plan
from flows.replay import replay
from sources.archive import mark_retracted
from tests.homes import rows
from tests.servers import FileServer
from tests.sources.reading import as_csv, mentions
from warehouse.retraction import retract_run

WEEKS = [date(2025, 1, 4) + timedelta(weeks=n) for n in range(4)]
RELEASES = [week + timedelta(4) for week in WEEKS[-2:]]
# Each release has the newest week at half of what it comes to.
VERSIONS = as_csv(
    "as_of,region,date,pathogen,admissions",
    [
        (release, "Ohio", week, "flu", 50 if release - week < timedelta(7) else 100)
        for release in RELEASES
        for week in WEEKS
        if week < release
    ],
)


def written(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def taken(home, as_of=None, **request):
    home.mkdir(exist_ok=True)
    plan = make_plan(Request(home, as_of, **request))
    return take_in(plan, collect(plan))


def replayed(home, **request):
    plan = make_plan(Request(home, **request))
    return list(replay(plan, nights_to_replay(plan, None, None)))


def ours(path, **options):
    return {"sources": {"custom": {"ours": {"path": str(path), **options}}}}


@pytest.mark.slow
def test_backfill_replays_versions_and_never_a_retracted_night(tmp_path):
    home, files = tmp_path / "home", (written(tmp_path / "versions.csv", VERSIONS),)
    assert len(replayed(home, files=files)) == 2
    history = f"SELECT as_of, value FROM vintages WHERE date = '{WEEKS[2]}' ORDER BY as_of"
    assert rows(home, history) == [(RELEASES[0], 50), (RELEASES[1], 100)]
    assert rows(home, "SELECT DISTINCT hindsight FROM runs") == [(False,)]

    retract_run(home, 2, "a wrong file")
    assert "was retracted" in replayed(home, files=files)[1]
    mark_retracted(home, RELEASES[1])
    for mirror in (home / "raw", shutil.copytree(home / "raw", tmp_path / "copy")):
        plan = make_plan(Request(tmp_path / "rebuilt", mirror=mirror))
        assert nights_to_replay(plan, None, None) == RELEASES
        assert "was retracted" in next(replay(plan, RELEASES[1:]))


def feed(tmp_path, count):
    header = "weekendingdate,jurisdiction,totalconfflunewadm"
    text = as_csv(header, [(week, "OH", count) for week in WEEKS[:3]])
    return written(tmp_path / "mirror" / "cdc_nhsn" / str(RELEASES[0]) / "n.csv", text).parents[2]


@pytest.mark.parametrize(("published", "warned"), [(90, []), (900, ["US-OH"])])
def test_a_mirror_takes_in_an_own_file_and_says_what_that_replaces(tmp_path, published, warned):
    changes = ours(written(tmp_path / "versions.csv", VERSIONS))
    intake = taken(tmp_path / "home", mirror=feed(tmp_path, published), changes=changes)
    assert intake.tables["measurements"]["value"].to_list() == [100, 100, 50]
    assert mentions(" ".join(intake.notes), "ours takes the place of cdc_nhsn for 'US-OH'")
    assert intake.tables["changes"].filter(kind="sources_disagree")["region"].to_list() == warned


def test_surveys_may_name_the_regions_of_the_counts(tmp_path):
    counts = "region,population,date,cases,tests\nAlder County,900,2025-01-04,1,9\n"
    surveys = (
        "region,start,end,estimate_pct,lower_pct,upper_pct\nAlder,2025-01-01,2025-01-02,3,2,4\n"
    )
    files = (written(tmp_path / "c.csv", counts), written(tmp_path / "s.csv", surveys))
    assert taken(tmp_path / "home", files=files).tables["surveys"]["region"].to_list() == [
        "Alder County"
    ]


def test_every_file_that_a_night_reads_is_among_its_inputs(tmp_path):
    beside = {name: str(tmp_path / f"{name}.csv") for name in ("populations", "memberships")}
    changes = ours(written(tmp_path / "versions.csv", VERSIONS), **beside)
    hashes = set()
    for name in ("", "populations.csv", "memberships.csv", "overrides.toml"):
        if name:
            written(tmp_path / name, "# changed\n")
        hashes.add(
            collect(make_plan(Request(tmp_path, sources=("ours",), changes=changes))).inputs_hash
        )
    assert len(hashes) == 4


@pytest.mark.parametrize("body", [b"<html><title>This page has moved</title></html>", None])
def test_an_ended_feed_that_is_gone_is_no_failure(tmp_path, body):
    with FileServer() as web:
        web.files = {"/ours.csv": VERSIONS.encode()} | ({"/gone.csv": body} if body else {})
        ended = dict.fromkeys(("ctp", "cdc_serology"), web.address("/gone.csv"))
        sources = {"enabled": [*ended, "ours"], "addresses": ended}
        sources["custom"] = {"ours": {"address": web.address("/ours.csv")}}
        collected = collect(make_plan(Request(tmp_path, changes={"sources": sources})))
    assert [download.source for download in collected.downloads] == ["ours"]
    assert sum("has ended" in note for note in collected.notes) == 2
