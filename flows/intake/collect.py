"""Getting tonight's files: from the publishers, from a mirror, or from the user."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

from flows.plan import Plan
from flows.problems import Problem
from sources.archive import fingerprint, snapshot_dates, snapshot_files
from sources.fetch.download import fetch_all
from sources.files import read_file
from sources.model import RawFile, Source
from sources.registry import recognise
from surveillance.errors import FetchError, InputError, SettingsError
from surveillance.home import DOWNLOAD_CACHE, RAW
from warehouse.runs import read_runs
from warehouse.versions import read_stamped

UNRECOGNISED = "unrecognised"
OFFLINE_STEP = (
    "Check the network. Without one, `undercount run --mirror DIR` reads saved files, and "
    "`undercount demo` runs a simulated outbreak."
)
FETCH_STEP = "The next run tries again. If it keeps failing, set its address in sources.addresses."
READ_STEP = (
    "`undercount preview FILE` suggests how to read it. Mend the file or the settings, then run "
    "again."
)


@dataclass(frozen=True)
class Download:
    """One source's files. `day` is None until a user's file has been read for its newest date."""

    source: str
    day: date | None
    files: tuple[RawFile, ...] = ()
    problem: Problem | None = None


@dataclass(frozen=True)
class Collected:
    """`as_of` is None when it is to come from the data.

    The operator hears each of `warnings` once, by its name.
    """

    as_of: date | None
    downloads: tuple[Download, ...]
    notes: tuple[str, ...] = ()
    warnings: Mapping[str, Problem] = field(default_factory=dict)

    @property
    def inputs_hash(self) -> str:
        """Stands for every file and its date."""
        return fingerprint(
            f"{download.source}/{download.day}/{file.sha256}"
            for download in self.downloads
            for file in download.files
        )


def collect(plan: Plan) -> Collected:
    """The night's files, with a problem for each source that gave none."""
    if plan.request.files:
        return _from_files(plan)
    if plan.request.mirror:
        return _from_mirror(plan, plan.request.mirror)
    return _from_addresses(plan)


def _mirror_dates(plan: Plan, mirror: Path) -> dict[str, list[date]]:
    """The snapshot dates of each chosen source that the mirror holds, up to today."""
    is_future = plan.settings.schedule.is_future
    found = {
        source.name: dates
        for source in plan.chosen
        if (dates := [day for day in snapshot_dates(mirror, source.name) if not is_future(day)])
    }
    if not found:
        names = ", ".join(source.name for source in plan.chosen)
        raise SettingsError(
            f"--mirror {mirror} holds no snapshot of {names}. A mirror is laid out as "
            "SOURCE/YYYY-MM-DD/FILE, like ctp/2021-03-07/all-states-history.csv."
        )
    return found


def nights_to_replay(plan: Plan, first: date | None, last: date | None) -> list[date]:
    """Every night from `first` to `last`. With neither, the nights of the mirror's snapshots."""
    if plan.request.mirror:
        found = _mirror_dates(plan, plan.request.mirror).values()
        snapshots = sorted({day for dates in found for day in dates})
        if first is None and last is None:
            return snapshots
        first, last = first or snapshots[0], last or snapshots[-1]
        if first <= last and last >= snapshots[0] and not plan.request.hindsight:
            first = max(first, snapshots[0])
    if first is None or last is None:
        raise SettingsError("Give --from and --to, or a --mirror to take the dates from.")
    if first > last:
        raise SettingsError(f"--from {first} is after --to {last}. Swap them.")
    return [first + timedelta(days) for days in range((last - first).days + 1)]


def _from_files(plan: Plan) -> Collected:
    """One --source names the layout of all the files; otherwise their headers do."""
    named = plan.request.sources
    groups: dict[str, list[RawFile]] = defaultdict(list)
    refused = []
    for path in dict.fromkeys(plan.request.files):
        read: tuple[RawFile, ...] = ()
        try:
            read = (read_file(path, plan.settings.sources),)
            source = named[0] if len(named) == 1 else recognise(read[0], plan.settings.sources)
        except InputError as error:
            refused.append(Download(UNRECOGNISED, None, read, Problem(str(error), READ_STEP)))
            continue
        if named and source not in named:
            raise SettingsError(
                f"{path} is a {source} file. Add --source {source}, or leave it out."
            )
        groups[source] += read
    downloads = [Download(source, None, tuple(files)) for source, files in sorted(groups.items())]
    return Collected(plan.request.as_of, (*downloads, *refused))


def _from_mirror(plan: Plan, mirror: Path) -> Collected:
    found = _mirror_dates(plan, mirror)
    as_of = plan.request.as_of or max(dates[-1] for dates in found.values())
    downloads = []
    for source, dates in found.items():
        usable = dates if plan.request.hindsight else [day for day in dates if day <= as_of]
        if not usable:
            continue
        paths = snapshot_files(mirror / source / str(usable[-1]))
        try:
            files = tuple(read_file(path, plan.settings.sources) for path in paths)
            downloads.append(Download(source, usable[-1], files))
        except InputError as error:
            downloads.append(Download(source, usable[-1], (), Problem(str(error), READ_STEP)))
    if not downloads:
        raise SettingsError(
            f"The oldest snapshot in {mirror} is dated {min(d[0] for d in found.values())}, after "
            f"{as_of}. Choose a later night, or add --hindsight to cut newer files at that date."
        )
    asked = {*plan.request.sources, *plan.settings.sources.custom}
    absent = sorted(asked - {download.source for download in downloads})
    notes = [f"{name} is left out: the mirror has no snapshot of it by {as_of}." for name in absent]
    notes += [
        f"{mirror / source.name / str(day)} is left out: it is dated in the future."
        for source in plan.chosen
        for day in filter(plan.settings.schedule.is_future, snapshot_dates(mirror, source.name))
    ]
    return Collected(as_of, tuple(downloads), tuple(notes))


def _from_addresses(plan: Plan) -> Collected:
    today = plan.settings.schedule.today()
    sources = [source for source in plan.chosen if source.remotes]
    if not sources:
        raise SettingsError(
            "None of the chosen sources has an address. Give their files with --file, or set "
            "sources.addresses."
        )
    results = fetch_all(
        sources, plan.settings.fetch, plan.home / DOWNLOAD_CACHE, accept=_readable(plan)
    )
    # Behind a proxy, a missing network looks like error pages from every address.
    nothing_came = all(isinstance(result, FetchError) for result in results.values())
    downloads, notes = [], []
    warnings: dict[str, Problem] = {}
    for source in sources:
        result = results[source.name]
        if not isinstance(result, FetchError):
            downloads.append(Download(source.name, today, tuple(result)))
            if len(result) < len(source.remotes):
                warnings |= _partly_fetched(plan, source, result)
        elif _may_be_gone(plan, source) and not nothing_came:
            notes.append(f"{source.name} has ended, and its last file could not be fetched.")
        else:
            step = OFFLINE_STEP if nothing_came else FETCH_STEP
            problem = Problem(f"{source.name} could not be fetched: {result}", step)
            downloads.append(Download(source.name, today, (), problem))
    return Collected(plan.request.as_of or today, tuple(downloads), tuple(notes), warnings)


def _partly_fetched(plan: Plan, source: Source, files: list[RawFile]) -> dict[str, Problem]:
    """A warning, under a name that lasts until the source next comes whole."""
    raw = plan.home / RAW
    whole = [
        day
        for day in snapshot_dates(raw, source.name)
        if len(snapshot_files(raw / source.name / str(day))) == len(source.remotes)
    ]
    cause = (
        f"{source.name} could not be fetched whole, so its newest figures may be missing. "
        f"Only {', '.join(file.name for file in files)} came."
    )
    return {f"{source.name} last whole {max(whole, default=None)}": Problem(cause, FETCH_STEP)}


def _readable(plan: Plan) -> Callable[[Source, RawFile], None]:
    """A body that is no data at all, such as an error page, sends the fetch to the next address."""

    def accept(source: Source, file: RawFile) -> None:
        if source.name not in plan.settings.sources.custom:
            recognise(file, plan.settings.sources)

    return accept


def _may_be_gone(plan: Plan, source: Source) -> bool:
    """A feed that has ended is no reason for an alarm every night, unless the call names it.

    One that the settings name raises an alarm on the night that its address dies.
    """
    request, settings = plan.request, plan.settings.sources
    night = request.as_of or plan.settings.schedule.today()
    if source.ended_on is None or night <= source.ended_on or source.name in request.sources:
        return False
    if source.name in {*(settings.enabled or ()), *settings.addresses}:
        for latest in read_runs(plan.home)[-1:]:
            held = read_stamped(plan.home, ["sources"], latest)["sources"]
            return held.filter(source=source.name, snapshot_date=latest.as_of).is_empty()
    return True
