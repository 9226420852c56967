"""Over any sequence of nights, `--fresh` and reuse publish the same tables and pages."""

import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from surveillance.tables.stored import STORED
from tests.homes import night
from warehouse.retraction import retract_run
from warehouse.runs import read_runs
from warehouse.versions import read_stamped

pytestmark = pytest.mark.slow

FIRST = date(2024, 12, 7)
OVERRIDE = '[[exclude]]\nregion = "US-TX"\ndate = 2024-02-10\nreason = "Laboratory outage"\n'
CHANGES = ("next week", "revise weekly", "revise daily", "setting", "override", "retract")


def write_files(folder, weeks, made):
    """A daily feed that stopped months ago, and a weekly one that goes on."""
    random = np.random.default_rng(5)
    daily = ["region,date,cases,tests"]
    for n in range(50):
        cases = random.poisson(200 * 1.02**n) + 90 * made.count("revise daily") * (n > 40)
        daily.append(f"US-TX,{date(2024, 1, 1) + timedelta(n)},{cases},{random.poisson(9000)}")
    weekly = ["region,pathogen,date,admissions"]
    for n in range(-15, weeks + 1):
        count = random.poisson(300 * 1.1**n) + 25 * made.count("revise weekly") * (n > -2)
        weekly.append(f"US-TX,rsv,{FIRST + timedelta(weeks=n)},{count}")
    for name, lines in (("daily", daily), ("weekly", weekly)):
        (folder / f"simulated-{name}.csv").write_text("\n".join(lines))
    return {name: {"path": str(folder / f"simulated-{name}.csv")} for name in ("daily", "weekly")}


def pages(home):
    folder = home / "briefs" / "latest"
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@settings(max_examples=2, phases=[Phase.explicit, Phase.generate])
@given(st.lists(st.sets(st.sampled_from(CHANGES), min_size=3), min_size=1, max_size=2))
@example([{"next week"}, {"revise daily", "revise weekly", "setting"}, {"override", "retract"}])
def test_reuse_changes_no_result(steps):
    with tempfile.TemporaryDirectory() as name:
        folder, made = Path(name), []
        reusing, fresh = homes = folder / "reusing", folder / "fresh"
        for step in [set(), *steps]:
            made += step
            weeks = made.count("next week")
            custom = write_files(folder, weeks, made)
            changes = {"sources": {"custom": custom}}
            changes["alerts"] = {"min_weekly_cases": 20 + 2000 * (made.count("setting") % 2)}
            for home in homes:
                home.mkdir(exist_ok=True)
                (home / "overrides.toml").write_text(OVERRIDE * (made.count("override") % 2))
                if "retract" in step:
                    retract_run(home, read_runs(home)[-1].run_id, "A wrong file")
                as_of = FIRST + timedelta(weeks=weeks, days=2)
                night(home, as_of, sources=tuple(custom), changes=changes, fresh=home == fresh)
            kept, anew = (read_runs(home)[-1] for home in homes)
            assert (kept.missing, anew.missing, anew.reused) == ([], [], [])
            if step == {"next week"}:
                assert any(line.startswith("Estimating") for line in kept.reused)
            expected = read_stamped(fresh, STORED, anew)
            for table, rows in read_stamped(reusing, STORED, kept).items():
                assert_frame_equal(rows, expected[table], check_exact=True)
            assert pages(reusing) == pages(fresh)
