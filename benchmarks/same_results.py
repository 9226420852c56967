"""Whether a change moved anything: every public view, page and email, night by night.

    python -m benchmarks.same_results save SCENARIO FOLDER
    python -m benchmarks.same_results compare BEFORE AFTER

It uses only released names, so this file can save an earlier commit's results too.
"""

import difflib
import email.policy
import lzma
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import polars as pl

from benchmarks.data import real_data
from flows.night import run_night
from flows.plan import Request, make_plan
from warehouse.query import query_frame

# Each one's mirror and nights. With no nights, it has one for every release.
SCENARIOS = {
    "season": ("season", ()),
    "weeks": ("season", ("2025-02-19", "2025-02-20", "2025-02-21")),
    "days": ("mirror", ("2020-09-10", "2020-09-11", "2021-03-07")),
}
VIEWS = """
    SELECT schema_name || '.' || view_name FROM duckdb_views()
    WHERE NOT internal AND (schema_name = 'by_pathogen' OR view_name IN
        ('regions', 'sources', 'snapshots', 'runs', 'deliveries'))
"""
# They describe the run itself, and not what it found.
OF_THE_RUN = ("started_at", "fetched_at", "code_version", "settings_hash", "reused", "detail")
PRIVATE = "regions/.contents"
TEXT = (".html", ".csv", ".json")


def save(scenario: str, folder: Path) -> None:
    """Run the nights in a new home. The history of `vintages` is saved on the last alone."""
    name, given = SCENARIOS[scenario]
    mirror = real_data() / name
    nights = given or sorted({path.name for path in mirror.glob("*/*")})
    with tempfile.TemporaryDirectory() as temporary:
        home, mailed = Path(temporary), set[Path]()
        for night in nights:
            started = time.process_time()
            run_night(make_plan(Request(home, date.fromisoformat(night), mirror)))
            print(f"{night}: {time.process_time() - started:.1f} s of processor time", flush=True)
            (folder / night).mkdir(parents=True, exist_ok=True)
            for view in query_frame(home, VIEWS).to_series():
                if night == nights[-1] or not view.endswith(("vintages", "revisions")):
                    rows = query_frame(home, f"FROM {view}").drop(OF_THE_RUN, strict=False)
                    rows.write_parquet(folder / night / f"{view}.parquet")
            letters = set(home.glob("outbox/*.eml")) - mailed
            mailed |= letters
            text = "\n".join([*_pages(home / "briefs" / night), *map(_letter, sorted(letters))])
            (folder / night / "text.xz").write_bytes(lzma.compress(text.encode(), preset=0))


def _pages(site: Path) -> Iterator[str]:
    for path in sorted(site.rglob("*")):
        if path.suffix in TEXT:
            yield f"\f{path.relative_to(site)}\n{path.read_text('utf-8')}"


def _letter(path: Path) -> str:
    letter = email.message_from_bytes(path.read_bytes(), policy=email.policy.default)
    parts = [part.get_content() for part in letter.walk() if part.get_content_maintype() == "text"]
    return f"\femail\n{letter['Subject']}\n" + re.sub(r"cid:[^\"]+", "cid:", "\n".join(parts))


def compare(before: Path, after: Path) -> int:
    """Print what differs on the nights that both have, and count the files that do."""
    differing, files = (
        0,
        [p for p in sorted(before.glob("*/*")) if (after / p.parent.name).exists()],
    )
    for old in files:
        new = after / old.relative_to(before)
        if found := (_rows if old.suffix == ".parquet" else _lines)(old, new):
            differing += 1
            print(f"{old.relative_to(before)}: {found}")
    print(f"{differing} of {len(files)} files differ")
    return differing


def _rows(old: Path, new: Path) -> str | None:
    first, second = (pl.read_parquet(path).sort(pl.all()) for path in (old, new))
    if first.schema != second.schema:
        return f"columns {first.schema} became {second.schema}"
    if first.equals(second):
        return None
    gone, come = (
        a.join(b, a.columns, "anti", nulls_equal=True)
        for a, b in [(first, second), (second, first)]
    )
    return f"{gone.height} of {first.height} rows went, and {come.height} came\n" + "\n".join(
        f"  {sign} {row}"
        for sign, rows in (("-", gone), ("+", come))
        for row in rows.head(2).rows()
    )


def _lines(old: Path, new: Path) -> str | None:
    texts = (lzma.decompress(path.read_bytes()).decode().split("\f") for path in (old, new))
    first, second = ([page for page in text if not page.startswith(PRIVATE)] for text in texts)
    pages = [(a, b) for a, b in zip(first, second, strict=False) if a != b]
    if len(first) != len(second):
        return f"{len(first)} pages and emails became {len(second)}"
    if not pages:
        return None
    a, b = (re.split(r"\n|(?<=>)(?=<)", page) for page in pages[0])
    changes = [line[:200] for line in difflib.unified_diff(a, b, n=0, lineterm="")]
    return "\n  ".join([f"{len(pages)} pages and emails, as {a[0]}", *changes[2:10]])


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["save", scenario, folder]:
            save(scenario, Path(folder))
        case ["compare", before, after]:
            sys.exit(compare(Path(before), Path(after)) > 0)
        case _:
            sys.exit(__doc__)
