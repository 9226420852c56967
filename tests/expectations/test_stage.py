"""The checks as the night calls them: several pathogens, and results kept for reuse."""

from types import SimpleNamespace

import polars as pl

from expectations import series_checks
from expectations.overrides_file import load_all_overrides
from expectations.settings import CheckSettings
from flows.stages.checking import STAGES
from surveillance.regions import built_in
from surveillance.reuse import reusing
from surveillance.tables.declaration import stamp
from surveillance.tables.stored import TAKEN_IN, WORKED_OUT
from tests.expectations.feeds import SOURCES, check, day, feed

ENTRIES = {
    "influenza only": ("all", "US-TX"),
    "nowhere": ("all", "US-OH"),
    "no rsv": ("rsv", "US-NY"),
}


def test_an_entry_is_unmatched_only_if_no_pathogen_matches_it(tmp_path):
    (tmp_path / "overrides.toml").write_text(
        "".join(
            f'[[exclude]]\nregion = "{region}"\npathogen = "{pathogen}"\n'
            f'date = {day(3)}\nreason = "{reason}"\n'
            for reason, (pathogen, region) in ENTRIES.items()
        )
    )
    counts = pl.concat(
        stamp(feed([100] * 9, 1000, region), pathogen)
        for pathogen, region in {"covid": "US-NY", "influenza": "US-TX"}.items()
    )
    tables = {name: table.stamped.to_frame() for name, table in (TAKEN_IN | WORKED_OUT).items()}
    tables |= {"counts": counts, "source_counts": counts}
    plan = SimpleNamespace(
        home=tmp_path,
        sources=SOURCES,
        settings=SimpleNamespace(checks=CheckSettings()),
        overrides=load_all_overrides(tmp_path / "overrides.toml"),
    )
    pathogens = ["covid", "influenza"]
    intake = SimpleNamespace(
        tables=tables, regions=built_in(), as_of=day(8), pathogens=pathogens, is_latest=True
    )
    for stage in STAGES:
        given = {name: tables[name] for name in stage.reads}
        tables = tables | (settled := stage.call(plan, intake, given))

    left_out = tables["screened"].filter(pl.col("cases").is_null())
    assert left_out["pathogen", "date"].rows() == [("influenza", day(3))]
    assert settled["overrides"]["pathogen", "reason", "matched"].rows() == [
        ("influenza", "influenza only", True),
        ("covid", "nowhere", False),
        ("covid", "no rsv", False),
    ]
    assert settled["findings"]["kind"].to_list() == ["override_unmatched"] * 2
    assert "Every period has a count." in (tmp_path / "data-docs" / "index.html").read_text()


class Recorder:
    """A store that keeps nothing, and notes the rows that each series check was given."""

    def __init__(self):
        self.given = []

    def result(self, function, arguments, options):
        if function.__name__ == "check_series":
            self.given.append(arguments[0])
        return function(*arguments, **options)


def test_an_ended_feed_is_given_the_same_rows_whatever_else_moves(monkeypatch):
    monkeypatch.setattr(series_checks, "WORTH_REUSING_ROWS", 10)
    nights = []
    for length in (4, 5):
        with reusing(store := Recorder()):
            check(
                feed([100] * 20, 1000, source="closed"),
                feed([70] * length, 700, source="labs", days=7, start=200),
                feed([100] * length, 1000, "CA-AB", start=220),
            )
        nights.append(store.given)
    assert [before.equals(after) for before, after in zip(*nights, strict=True)] == [
        False,
        True,
        False,
    ]
