"""Writing a published run's brief into the home."""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from briefs.digest.scope import check_regions
from briefs.results import Results
from briefs.settings import BriefSettings
from briefs.site import write_site
from briefs.unchanged import Reuse, link_or_copy
from flows.plan import code_version
from surveillance.home import BRIEFS, brief_page

LATEST = "latest"


def write_night(
    home: Path,
    night: Results,
    nights: Iterable[date],
    settings: BriefSettings,
    is_latest: bool,
    fresh: bool = False,
) -> Path:
    """Write any night's brief, linking to those of the earlier `nights`, and return its front page.

    It is rendered apart and then moved into place, so that a reader never meets half a brief.
    """
    check_regions(settings, night.regions)
    if settings.map_file:
        located = home / settings.map_file.expanduser()
        settings = settings.model_copy(update={"map_file": located})
    written = sorted(d for d in set(nights) if d <= night.as_of and brief_page(home, d).exists())
    nearest = brief_page(home, written[-1]).parent if written and not fresh else None
    has_latest = is_latest or (home / BRIEFS / LATEST).is_dir()
    with _draft(home) as draft:
        reuse = Reuse(home / BRIEFS, nearest, code_version())
        write_site(night, draft / "new", written, settings, reuse, has_latest)
        if is_latest:
            _make_latest(home, draft / "new", draft)
        _swap(draft / "new", brief_page(home, night.as_of).parent)
    return brief_page(home, night.as_of)


def show_as_latest(home: Path, night: date | None) -> None:
    """Make `briefs/latest` that night's brief, or with None remove it."""
    with _draft(home) as draft:
        if night:
            _make_latest(home, brief_page(home, night).parent, draft)
        elif (home / BRIEFS / LATEST).exists():
            (home / BRIEFS / LATEST).rename(draft / LATEST)


@contextmanager
def _draft(home: Path) -> Iterator[Path]:
    draft = home / BRIEFS / ".draft"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _make_latest(home: Path, brief: Path, draft: Path) -> None:
    shutil.copytree(brief, draft / LATEST, copy_function=link_or_copy)
    _swap(draft / LATEST, home / BRIEFS / LATEST)


def _swap(new: Path, target: Path) -> None:
    if target.exists():
        target.rename(new.with_name(f"{new.name}-replaced"))
    new.rename(target)
