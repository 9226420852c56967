"""Download every source's files side by side, each from the first of its addresses that works."""

import asyncio
import logging
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import httpx

from sources.fetch.failures import AddressError, too_large
from sources.fetch.secrets import hide_secrets_in_log, without_secrets
from sources.fetch.settings import FetchSettings
from sources.fetch.socrata import download_dataset, is_dataset
from sources.fetch.transfer import Visit, download, open_client
from sources.model import RawFile, Remote, Source
from surveillance.errors import FetchError, InputError

Accept = Callable[[Source, RawFile], None]
Fetched = dict[str, list[RawFile] | FetchError]


def fetch_all(
    sources: Sequence[Source],
    settings: FetchSettings,
    cache: Path,
    accept: Accept | None = None,
) -> Fetched:
    """Each source's files in the order of its remotes, or the reason why one is missing.

    A source with `any_file` gets those of its files that came and were accepted, if there are any.

    `accept` sees one body at a time and raises InputError to move on to the next address. If no
    address does better, the first refused body is returned, for the caller to refuse and keep.
    """
    logging.getLogger("httpx").addFilter(hide_secrets_in_log)
    # In a thread of its own, because the caller's may be running an event loop already.
    fetching = _fetch_sources(sources, settings, cache, accept)
    return _DaemonThreads().submit(asyncio.run, fetching).result()


@dataclass(frozen=True)
class _Session:
    client: httpx.AsyncClient
    settings: FetchSettings
    cache: Path
    accept: Accept | None
    accepting: asyncio.Lock = field(default_factory=asyncio.Lock)


class _Arrival(NamedTuple):
    file: RawFile
    accepted: bool


class _DaemonThreads(ThreadPoolExecutor):
    """A thread per call, never waited for: a name lookup that hangs cannot be cancelled."""

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()

        def run() -> None:
            try:
                future.set_result(fn(*args, **kwargs))
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        return future


async def _fetch_sources(
    sources: Sequence[Source], settings: FetchSettings, cache: Path, accept: Accept | None
) -> Fetched:
    asyncio.get_running_loop().set_default_executor(_DaemonThreads())
    try:
        client = open_client(settings)
    except OSError:
        unusable = FetchError(
            "Downloads cannot start: fetch.ca_file, or SSL_CERT_FILE in the environment, does not "
            "name a PEM file of certificates. Correct it or unset it."
        )
        return {source.name: unusable for source in sources}
    async with client:
        session = _Session(client, settings, cache, accept)
        results = await asyncio.gather(*(_fetch_source(session, source) for source in sources))
    return {source.name: result for source, result in zip(sources, results, strict=True)}


async def _fetch_source(session: _Session, source: Source) -> list[RawFile] | FetchError:
    results = await asyncio.gather(
        *(_fetch_file(session, source, remote) for remote in source.remotes),
        return_exceptions=True,
    )
    # Whatever goes wrong with one source, the others' downloads stand.
    errors = [
        result
        if isinstance(result, FetchError)
        else FetchError(f"Downloading {remote.name} crashed with {type(result).__name__}.")
        for remote, result in zip(source.remotes, results, strict=True)
        if isinstance(result, BaseException)
    ]
    arrivals = [result for result in results if isinstance(result, _Arrival)]
    if source.any_file and (good := [file for file, accepted in arrivals if accepted]):
        return good
    if errors:
        return FetchError(" ".join(map(str, errors)))
    return [file for file, _ in arrivals]


async def _fetch_file(session: _Session, source: Source, remote: Remote) -> _Arrival:
    clock = asyncio.get_running_loop().time
    seconds_left = session.settings.deadline_seconds
    refused: list[RawFile] = []
    failures: list[tuple[str, AddressError]] = []
    for tried, address in enumerate(remote.addresses):
        origin = address if Path(address).is_absolute() else without_secrets(address)
        started = clock()
        # An even share of the time, so that a trickling server leaves some for its fallbacks.
        deadline = started + seconds_left / (len(remote.addresses) - tried)
        try:
            file = RawFile(remote.name, await _content(session, remote, address, deadline), origin)
        except AddressError as error:
            failures.append((origin, error))
            continue
        finally:
            seconds_left -= clock() - started
        if await _is_accepted(session, source, file):
            return _Arrival(file, accepted=True)
        refused.append(file)
    if refused:
        return _Arrival(refused[0], accepted=False)
    reasons = "; ".join(f"{origin} {error}" for origin, error in failures) or "it has no address"
    raise FetchError(f"Could not get {remote.name}: {reasons}.")


async def _content(session: _Session, remote: Remote, address: str, deadline: float) -> bytes:
    only_address = len(remote.addresses) == 1
    visit = Visit(session.client, session.settings, session.cache, deadline, only_address)
    try:
        async with asyncio.timeout_at(deadline):
            if Path(address).is_absolute():
                return await asyncio.to_thread(_read_local, Path(address), session.settings)
            url = httpx.URL(address)
            if remote.socrata_order or is_dataset(url):
                return await download_dataset(visit, url, remote)
            return (await download(visit, url)).content
    except TimeoutError:
        raise AddressError("did not finish in time (fetch.deadline_seconds)") from None
    except (httpx.InvalidURL, UnicodeError):
        raise AddressError("is not valid; correct it in the settings") from None


def _read_local(path: Path, settings: FetchSettings) -> bytes:
    try:
        if not path.is_file():
            raise AddressError("is not a file; put it there or correct its path in the settings")
        if path.stat().st_size > settings.max_bytes:
            raise too_large(settings)
        return path.read_bytes()
    except OSError as error:
        raise AddressError(f"cannot be read ({error.strerror})") from None


async def _is_accepted(session: _Session, source: Source, file: RawFile) -> bool:
    if session.accept is None:
        return True
    try:
        async with session.accepting:
            await asyncio.to_thread(session.accept, source, file)
    except InputError:
        return False
    return True
