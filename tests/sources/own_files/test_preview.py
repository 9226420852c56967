"""`undercount preview`: what it prints, and that its best guess can be pasted."""

import shlex
from itertools import accumulate

import pytest
from click.testing import CliRunner

from tests.sources.own_files.test_pathogens import THREE, hiding
from tests.sources.own_files.test_shapes import across, by_outcome
from tests.sources.reading import HEADER, as_csv, series
from undercount.cli import main

CLEAN = series(16)
ONTARIO = series(16, regions=["CA-ON"])


@pytest.fixture
def preview(tmp_path, monkeypatch):
    monkeypatch.setenv("UNDERCOUNT_HOME", str(tmp_path / "home"))

    def run(text, *options, name="my counts.csv"):
        (tmp_path / name).write_text(text)
        return CliRunner().invoke(main, ["preview", str(tmp_path / name), *options])

    return run


def pasted(refused):
    assert refused.exit_code == 1
    program, *words = shlex.split(refused.stderr.splitlines()[-1])
    result = CliRunner().invoke(main, words)
    assert (program, result.exit_code) == ("undercount", 0)
    return result.stdout


def printed(rows):
    return as_csv("region,date,days,cases,tests", [(*row[:2], 1, *row[2:]) for row in rows])


def test_five_columns_hold_one_pathogen_and_say_so(preview):
    result = preview(THREE)
    assert result.stdout == printed([("CA-ON", "2021-01-02", 5, 100)])
    assert "--long to see influenza, whooping_cough, admissions" in result.stderr
    other = preview(as_csv(HEADER, CLEAN), "--set", "sources.pathogen=rsv")
    assert (other.stdout, "counts of rsv" in other.stderr) == (printed(CLEAN), True)


def test_long_prints_every_value_and_reads_back(preview):
    long = preview(THREE, "--long").stdout
    assert long.splitlines()[:5] == [
        "pathogen,region,signal,date,days,value",
        "covid,CA-ON,admissions,2021-01-02,1,1",
        "covid,CA-ON,cases,2021-01-02,1,5",
        "covid,CA-ON,tests,2021-01-02,1,100",
        "influenza,CA-ON,cases,2021-01-02,1,6",
    ]
    assert preview(long, "--long").stdout == long


def test_a_broken_pathogen_fails_the_preview_after_the_rest(preview):
    result = preview(THREE.replace("6,90", "6,x"))
    assert (result.exit_code, "influenza is left out" in result.stderr) == (1, True)
    assert "CA-ON,2021-01-02,1,5,100" in result.stdout


def totals(rows):
    sums = [accumulate([row[at] for row in rows]) for at in (2, 3)]
    return [(*row[:2], *pair) for row, *pair in zip(rows, *sums, strict=True)]


REFUSED = {
    "headers": (as_csv("Area,Day,Confirmed,Swabs,Deaths", [(*r, 1) for r in CLEAN]), CLEAN),
    "totals": (
        as_csv("Province,Report date,Total cases,Total tests", totals(ONTARIO)),
        [(*ONTARIO[0][:2], None, None), *ONTARIO[1:]],
    ),
    "no region": (as_csv("Ontario's counts\ndate,cases,tests", [r[1:] for r in ONTARIO]), ONTARIO),
    "outcomes": (as_csv("Place,When,Finding,Swabs", by_outcome()), CLEAN),
    "across": (as_csv("Title", across("Cases {:%m-%d-%Y}")), [(*r[:3], None) for r in CLEAN]),
    "order and words": (
        as_csv(
            HEADER, [("Ontaro", f"1/{n + 1}/21", r[2], "n.r.") for n, r in enumerate(ONTARIO[:9])]
        ),
        [(*row[:3], None) for row in ONTARIO[:9]],
    ),
    "strata": (
        as_csv(
            f"{HEADER[:-1]},Group",
            [(*r, "All ages") for r in CLEAN] + [(*CLEAN[0][:2], 1, 1, "80+")],
        ),
        CLEAN,
    ),
    "own regions": (
        as_csv("County,date,cases,tests", [(n, *CLEAN[0][1:]) for n in ("Alder", "Washington")]),
        [(name, *CLEAN[0][1:]) for name in ("Alder", "Washington")],
    ),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_the_best_guess_reads_the_file_rightly(preview, kind):
    text, expected = REFUSED[kind]
    assert pasted(preview(text)) == printed(expected)


def test_the_guess_keeps_the_users_options_and_finds_pathogens_and_codes(preview):
    text = "Where,Week of,Flu hospitalizations\nOhio,2021-01-03,7\n"
    assert pasted(preview(text, "--long")).endswith("influenza,US-OH,admissions,2021-01-09,7,7\n")
    assert "sources.hidden.DS=<5" in preview(hiding("DS")).stderr.splitlines()[-1]


def test_no_guess_is_printed_unless_it_works(preview):
    result = preview(HEADER + "ON,2021-01-01,1.5,2\n")
    assert (result.exit_code, "undercount preview" in result.stderr) == (1, False)
