"""Whether each source answers, in the expected layout, and how new its data are."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from flows.intake.holdings import newest_date
from flows.plan import Plan
from sources.fetch.failures import AddressError
from sources.fetch.sample import Sample, sample
from sources.fetch.secrets import without_secrets
from sources.files import read_file
from sources.model import RawFile, Remote, Source
from sources.registry import PUBLISHERS, recognise
from sources.rhythm import overdue_on
from surveillance.errors import InputError
from undercount.doctor.result import Result

ADDRESS = (
    "Follow any advice above. Otherwise check the network and the proxy, or set another address in "
    "the settings."
)
LAYOUT = (
    "Open the address in a browser. If it gives a data file, save it and run `undercount preview "
    "FILE`, which says what it lacks."
)


@dataclass
class _Tried:
    """One file of a source: what came, and what each address that failed did."""

    file: RawFile | None = None
    sample: Sample | None = None
    failures: list[str] = field(default_factory=list)


def check_feeds(plan: Plan) -> tuple[list[Result], list[float]]:
    """A result for each source with an address, and how far our clock is ahead of each server."""
    sources = [source for source in plan.chosen if source.remotes]
    with ThreadPoolExecutor(max_workers=32) as pool:
        asked = [[pool.submit(_try, plan, s, remote) for remote in s.remotes] for s in sources]
    tried = [[future.result() for future in futures] for futures in asked]
    results = [_judge(plan, *pair) for pair in zip(sources, tried, strict=True)]
    clocks = [own.sample.clock_ahead for files in tried for own in files if own.sample]
    return results, [seconds for seconds in clocks if seconds is not None]


def _try(plan: Plan, source: Source, remote: Remote) -> _Tried:
    """A further address is asked only if the one before it fails, as in a night."""
    tried = _Tried()
    for address in remote.addresses:
        try:
            if Path(address).is_absolute():
                tried.file = read_file(Path(address), plan.settings.sources)
            else:
                tried.sample = sample(
                    remote, address, plan.settings.fetch, _date_column(plan, source)
                )
                tried.file = RawFile(remote.name, tried.sample.content, without_secrets(address))
            break
        except AddressError as error:
            tried.failures.append(f"{without_secrets(address)} {error}.")
        except InputError as error:
            tried.failures.append(str(error))
    return tried


def _date_column(plan: Plan, source: Source) -> str | None:
    publisher = PUBLISHERS.get(source.name)
    layouts = publisher.layouts_for(plan.settings.sources) if publisher else ()
    return next(
        (own.dates["date"][0] for own in layouts if "date" in own.dates and not own.own), None
    )


def _judge(plan: Plan, source: Source, tried: list[_Tried]) -> Result:
    files = [own.file for own in tried if own.file]
    failures = " ".join(failure for own in tried for failure in own.failures)
    if not files or (len(files) < len(tried) and not source.any_file):
        return _failed(plan, source, failures, ADDRESS)
    try:
        found, is_late = _read(plan, source, files, [own.sample for own in tried if own.sample])
    except InputError as error:
        return _failed(plan, source, f"It answers, but not in the expected layout. {error}", LAYOUT)
    except Exception as error:  # the other checks must still be heard
        found = f"It answers, but reading it crashed with {type(error).__name__}."
        return _failed(plan, source, found, "This is a fault in Undercount. Please report it.")
    if is_late:
        return Result("note", source.name, f"{found} That is older than is usual for this source.")
    if failures:
        return Result("note", source.name, f"{found} One of its addresses failed: {failures}")
    return Result("ok", source.name, found)


def _read(
    plan: Plan, source: Source, files: list[RawFile], samples: list[Sample]
) -> tuple[str, bool]:
    """What to say of files that came, and whether they are overdue. Raises InputError."""
    is_cut, is_excerpt = any(s.is_cut for s in samples), any(s.is_excerpt for s in samples)
    changed = max(filter(None, (own.changed for own in samples)), default=None)
    undated = (
        f"Its server last changed it on {changed:%Y-%m-%d}."
        if changed
        else "Its newest date is not in the part that was read."
    )
    if is_cut and any(_is_whole_or_nothing(file.content) for file in files):
        return f"It answers. It is too large to check its layout from a sample. {undated}", False
    try:
        data = source.parse(files)
    except Exception:
        # A few rows may be too few to read, so then the header alone must do.
        known = (recognise(file, plan.settings.sources) == source.name for file in files)
        if not ((is_cut or is_excerpt) and source.name in PUBLISHERS and all(known)):
            raise
        return f"It answers, in the expected layout. {undated}", False
    if data.broken and not (is_cut or is_excerpt):  # a sample may have no row of some virus
        raise InputError(" ".join(dict.fromkeys(data.broken.values())))
    if not all(own.has_newest for own in samples) or (newest := newest_date(data)) is None:
        return f"It answers, in the expected layout. {undated}", False
    today, ended = plan.settings.schedule.today(), " It has ended." if source.ended_on else ""
    due = overdue_on(source, data, plan.settings.checks.grace_days)
    found = f"It answers, in the expected layout, with data to {newest}.{ended}"
    return found, due is not None and today >= due


def _is_whole_or_nothing(content: bytes) -> bool:
    """JSON, and packed formats such as xlsx, cannot be read from their start alone."""
    return content.lstrip()[:1] in b"[{" or (
        b"\0" in content[:1000] and content[:1] not in b"\xff\xfe"
    )


def _failed(plan: Plan, source: Source, found: str, remedy: str) -> Result:
    """As in a night, a feed that has ended is no cause for alarm unless the settings name it."""
    settings = plan.settings.sources
    named = {*plan.request.sources, *(settings.enabled or ()), *settings.addresses}
    if source.ended_on and source.name not in named:
        return Result("note", source.name, f"{found} This feed has ended, so nights do without it.")
    return Result("FAILED", source.name, found, remedy)
