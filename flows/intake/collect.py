"""Getting tonight's files: from the publishers, from a mirror, or from the user."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path

from flows.intake import own_files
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

    The operator hears each of `warnings` once, by its name. `other_inputs` stand for the files
    that are read beside the downloads, such as populations.
    """

    as_of: date | None
    downloads: tuple[Download, ...]
    notes: tuple[str, ...] = ()
    warnings: Mapping[str, Problem] = field(default_factory=dict)
    other_inputs: tuple[str, ...] = ()

    @property
    def inputs_hash(self) -> str:
        """Stands for every file and its date."""
        files = (f"{d.source}/{d.day}/{file.sha256}" for d in self.downloads for file in d.files)
        return fingerprint([*files, *self.other_inputs])


def collect(plan: Plan) -> Collected:
    """The night's files, with a problem for each source that gave none."""
    found = _gathered(plan)
    own = [d for d in found.downloads if d.files and own_files.options_of(plan, d.source)]
    counts = {d.source: d.files for d in own if d.source not in own_files.COMPANIONS}
    downloads, notes = [], list(found.notes)
    for download in found.downloads:
        if download.source in own_files.COMPANIONS and counts:
            files = own_files.with_neighbours(plan, download.files, counts)
            downloads.append(replace(download, files=files))
        elif known := _as_known(plan, download, found.as_of):
            downloads.append(known)
        else:
            notes.append(f"{download.source} is left out: it has no version by {found.as_of}.")
    inputs = own_files.other_inputs(plan, [download.source for download in own])
    return replace(found, downloads=tuple(downloads), notes=tuple(notes), other_inputs=inputs)


def _gathered(plan: Plan) -> Collected:
    if plan.request.files:
        return _from_files(plan)
    if plan.request.mirror:
        return _from_mirror(plan, plan.request.mirror)
    return _from_addresses(plan)


def _as_known(plan: Plan, download: Download, night: date | None) -> Download | None:
    """A file with versions stands for the newest that the night knew. None if it knew none."""
    versions = own_files.published_on(plan, download.source, download.files)
    if not versions:
        return download
    if night is None or plan.request.hindsight or versions[-1] <= night:
        late = night and download.day and download.day > night
        return replace(download, day=versions[-1] if late else download.day or versions[-1])
    day = max((day for day in versions if day <= night), default=None)
    files = own_files.as_known_on(download.files, night)
    return replace(download, day=day, files=files) if day else None


def _own_on_disk(plan: Plan, but: Collection[str] = ()) -> list[Download]:
    """The files of the chosen named sources that are on this machine."""
    downloads = []
    for source in plan.chosen:
        named = plan.settings.sources.custom.get(source.name)
        if named and named.path and source.name not in but:
            path = plan.home / named.path.expanduser()
            downloads.append(_read(plan, source.name, None, [path]))
    return downloads


def _read(plan: Plan, source: str, day: date | None, paths: Iterable[Path]) -> Download:
    try:
        return Download(source, day, tuple(read_file(p, plan.settings.sources) for p in paths))
    except InputError as error:
        return Download(source, day, (), Problem(str(error), READ_STEP))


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
    """Every night from `first` to `last`. With neither, those of the snapshots and versions."""
    mirror, dated = plan.request.mirror, set()
    found = _mirror_dates(plan, mirror) if mirror else {}
    if mirror or first is None or last is None:
        own = _from_files(plan).downloads if plan.request.files else _own_on_disk(plan, but=found)
        own = [
            *own,
            *(
                _snapshot(plan, name, days[-1])
                for name, days in found.items()
                if own_files.options_of(plan, name)
            ),
        ]
        dated = {day for d in own for day in own_files.published_on(plan, d.source, d.files)}
    dated.update(*found.values())
    if snapshots := sorted(day for day in dated if not plan.settings.schedule.is_future(day)):
        if first is None and last is None:
            return snapshots
        first, last = first or snapshots[0], last or snapshots[-1]
        if first <= last and last >= snapshots[0] and not plan.request.hindsight:
            first = max(first, snapshots[0])
    if first is None or last is None:
        raise SettingsError(
            "Give --from and --to, or take the dates from a --mirror or a file with versions."
        )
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
        if usable:
            downloads.append(_snapshot(plan, source, usable[-1]))
    on_disk = _own_on_disk(plan, but=found)
    downloads += on_disk
    if not downloads:
        raise SettingsError(
            f"The oldest snapshot in {mirror} is dated {min(d[0] for d in found.values())}, after "
            f"{as_of}. Choose a later night, or add --hindsight to cut newer files at that date."
        )
    asked = {*plan.request.sources, *plan.settings.sources.custom}
    absent = sorted(asked - {download.source for download in downloads})
    notes = [f"{name} is left out: the mirror has no snapshot of it by {as_of}." for name in absent]
    notes += [
        f"{download.source} is not in the mirror, so its own file is read, up to {as_of}."
        for download in on_disk
    ]
    notes += [
        f"{mirror / source.name / str(day)} is left out: it is dated in the future."
        for source in plan.chosen
        for day in filter(plan.settings.schedule.is_future, snapshot_dates(mirror, source.name))
    ]
    return Collected(as_of, tuple(downloads), tuple(notes))


def _snapshot(plan: Plan, source: str, day: date) -> Download:
    return _read(
        plan, source, day, snapshot_files(Path(plan.request.mirror or "", source, str(day)))
    )


def _from_addresses(plan: Plan) -> Collected:
    today = plan.settings.schedule.today()
    sources = [source for source in plan.chosen if source.remotes]
    if not sources:
        raise SettingsError(
            "None of the chosen sources has an address. Give their files with --file, or set "
            "sources.addresses."
        )
    no_data: set[RawFile] = set()
    results = fetch_all(
        sources, plan.settings.fetch, plan.home / DOWNLOAD_CACHE, accept=_readable(plan, no_data)
    )
    # Behind a proxy, a missing network looks like error pages from every address.
    failed = {
        name
        for name, result in results.items()
        if isinstance(result, FetchError) or not no_data.isdisjoint(result)
    }
    nothing_came = failed == results.keys()
    downloads, notes = [], []
    warnings: dict[str, Problem] = {}
    for source in sources:
        result = results[source.name]
        if source.name in failed and not nothing_came and _may_be_gone(plan, source):
            notes.append(f"{source.name} has ended, and its last file could not be fetched.")
        elif not isinstance(result, FetchError):
            downloads.append(Download(source.name, today, tuple(result)))
            if len(result) < len(source.remotes):
                warnings |= _partly_fetched(plan, source, result)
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


def _readable(plan: Plan, no_data: set[RawFile]) -> Callable[[Source, RawFile], None]:
    """A body that is no data at all, such as an error page, sends the fetch to the next address.

    Such files are added to `no_data`.
    """

    def accept(source: Source, file: RawFile) -> None:
        if source.name not in plan.settings.sources.custom:
            try:
                recognise(file, plan.settings.sources)
            except InputError:
                no_data.add(file)
                raise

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
