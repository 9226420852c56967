"""Whether this machine and the home are fit for a night."""

import os
import resource
import shlex
import shutil
import stat
import statistics
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from flows.settings import Settings
from flows.upkeep.health import CLOCK_SLACK
from sources.fetch.network import proxies, trusted_context
from sources.fetch.secrets import without_secrets
from surveillance import home as paths
from surveillance.home import BRIEFS, WAREHOUSE
from undercount.doctor.result import Result
from warehouse.files import record_path

# Room for a night's downloads and pages, besides the two new copies of the warehouse.
SPARE_BYTES = 500_000_000
USUAL_MEMORY_BYTES = 1_900_000_000  # what is left of a machine sold as 2 GB
CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")
# A night writes to these files, and to the files in these folders, where they are.
REWRITTEN = {".lock", ".serving", paths.ERROR_LOG, paths.LAST_NIGHT, paths.MAIL, paths.PREFECT}
# In these it only adds files, and replaces them whole.
WRITTEN = REWRITTEN | {
    *(WAREHOUSE, BRIEFS, paths.RAW, paths.SUPERSEDED, paths.REFUSED, paths.DOWNLOAD_CACHE),
    *(paths.REUSE, paths.DATA_DOCS, paths.OUTBOX, paths.RUNNING),
}


def check_network(settings: Settings) -> Iterator[Result]:
    """The proxy variables, and the files of authorities."""
    named = proxies()
    for variable, proxy in named.items():
        if proxy is None:
            remedy = "Write it like http://proxy.example.org:3128, or unset it."
            yield Result("FAILED", "proxy", f"{variable} is not the address of a proxy.", remedy)
        else:
            yield Result("ok", "proxy", f"{variable} names {without_secrets(proxy)}.")
    if not named:
        yield Result("ok", "proxy", "None is set, so servers are asked directly.")
    private = list(filter(None, [os.environ.get("SSL_CERT_FILE"), settings.fetch.ca_file]))
    try:
        trusted_context(settings.fetch.ca_file)
        also = "".join(f", and those in {path}" for path in private)
        yield Result("ok", "certificates", f"The system's authorities are trusted{also}.")
    except OSError:
        found = f"{' or '.join(map(str, private))} is not a readable PEM file."
        yield Result("FAILED", "certificates", found, "Mend fetch.ca_file or SSL_CERT_FILE.")


def check_clock(settings: Settings, seconds_ahead: Sequence[float]) -> Result:
    """Compare it with the clocks of the servers that answered."""
    now = f"It is {datetime.now(UTC):%Y-%m-%d %H:%M} UTC here"
    now += f", and {settings.schedule.today()} in {settings.schedule.timezone}."
    if not seconds_ahead:
        return Result("note", "clock", f"{now} No server gave its time to compare.")
    ahead = statistics.median(seconds_ahead)
    if abs(ahead) <= CLOCK_SLACK.total_seconds():
        return Result("ok", "clock", f"{now} The publishers' servers agree.")
    found = f"That is {abs(ahead) / 60:,.0f} minutes {'ahead of' if ahead > 0 else 'behind'}"
    remedy = "Set this machine's clock, as with `timedatectl set-ntp true`."
    return Result("FAILED", "clock", f"{now} {found} the publishers' servers.", remedy)


def check_memory() -> Result:
    """The machine's memory, or any lower limit on this process or its container."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    with suppress(OSError, ValueError):  # it reads "max" when there is no limit
        limits.append(int(CONTAINER_LIMIT.read_text()))
    least = min(limit for limit in limits if limit > 0)
    found = f"A night may use {least / 1e9:,.1f} GB."
    if least >= USUAL_MEMORY_BYTES:
        return Result("ok", "memory", found)
    return Result("note", "memory", f"{found} With less than 2 GB, it may be killed.")


def check_space(home: Path) -> Iterator[Result]:
    """Each disk that a night writes to."""
    record = record_path(home)
    seen: set[int] = set()
    for folder in (home / WAREHOUSE, home, home / BRIEFS):
        place = _nearest(folder)
        if place.stat().st_dev in seen:
            continue
        needed = SPARE_BYTES + (2 * record.stat().st_size if record and not seen else 0)
        seen.add(place.stat().st_dev)
        free = shutil.disk_usage(place).free
        found = (
            f"{free / 1e9:,.1f} GB are free for {place}, and a night may need {needed / 1e9:.1f}."
        )
        remedy = "Free some space. brief.keep_days deletes old briefs."
        yield (
            Result("ok", "free space", found)
            if free >= needed
            else Result("FAILED", "free space", found, remedy)
        )


def check_permissions(home: Path) -> Result:
    """Whether this user, and the home's owner, may change everything in it."""
    place = _nearest(home)
    if not os.access(place, os.W_OK | os.X_OK):
        remedy = "Run Undercount as the user who owns it, or choose another --home."
        return Result("FAILED", "permissions", f"This user cannot write in {place}.", remedy)
    if place != home:
        return Result("ok", "permissions", f"{home} does not exist yet, and can be made.")
    owner = home.stat().st_uid
    if barred := [path for path in _written_by_nights(home) if _is_barred(path, owner)]:
        found = f"A night cannot write to {barred[0]}"
        found += f" and {len(barred) - 1:,} more." if barred[1:] else "."
        folder = shlex.quote(str(home))
        remedy = (
            f"Run `sudo chown -R {owner} {folder}` and `chmod -R u+rwX {folder}`, and the same for "
            "any folder that it links to. A link must lead to a folder that exists."
        )
        return Result("FAILED", "permissions", found, remedy)
    return Result("ok", "permissions", f"Everything that a night writes in {home} can be written.")


def _written_by_nights(home: Path) -> Iterator[Path]:
    for name in sorted(WRITTEN):
        path = home / name
        if path.is_symlink() or path.exists():
            yield path
        for folder, inner, files in os.walk(path):
            yield from (Path(folder, own) for own in inner + (files if name in REWRITTEN else []))


def _is_barred(path: Path, owner: int) -> bool:
    """Root may write anything, so the owner's right is read from the file's mode."""
    if not os.access(path, os.W_OK):
        return True
    found = path.stat()
    others = stat.S_IWOTH | (stat.S_IWGRP if found.st_gid else 0)
    return owner != 0 and not found.st_mode & (stat.S_IWUSR if found.st_uid == owner else others)


def _nearest(path: Path) -> Path:
    return next(place for place in (path, *path.parents) if os.path.exists(place))  # noqa: PTH110
