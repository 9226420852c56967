"""Lists the sources, binds the settings into them, and recognises a file by its header."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TypeVar
from urllib.parse import urlsplit

from sources.fetch.secrets import is_token
from sources.file_options import FileOptions
from sources.model import Parsed, RawFile, Remote, Source
from sources.own_files import age, custom, surveys
from sources.own_files.column_names import check_columns
from sources.publishers import (
    alberta,
    bc,
    ccodwg,
    ccodwg_timeline,
    cdc_nhsn,
    cdc_nrevss,
    cdc_nssp,
    cdc_nwss,
    cdc_serology,
    ctp,
    ontario,
    phac_wastewater,
    quebec,
    rvdss,
)
from sources.reader.formats.detect import open_grids
from sources.reader.header import find_header
from sources.reader.spelling import quote
from sources.settings import CustomSource, SourceSettings
from surveillance.errors import InputError, SettingsError

# In the default order of precedence.
PUBLISHERS = {
    publisher.name: publisher
    for publisher in (
        custom.PUBLISHER,
        ontario.PUBLISHER,
        quebec.PUBLISHER,
        alberta.PUBLISHER,
        bc.PUBLISHER,
        ctp.PUBLISHER,
        ccodwg_timeline.PUBLISHER,
        ccodwg.PUBLISHER,
        rvdss.PUBLISHER,
        cdc_nrevss.PUBLISHER,
        cdc_nhsn.PUBLISHER,
        cdc_nssp.PUBLISHER,
        cdc_nwss.PUBLISHER,
        phac_wastewater.PUBLISHER,
        cdc_serology.PUBLISHER,
        surveys.PUBLISHER,
        age.PUBLISHER,
    )
}

Options = TypeVar("Options", bound=FileOptions)


def load_sources(settings: SourceSettings, base: Path) -> dict[str, Source]:
    """Every source, enabled or not. Relative paths in the settings start from `base`."""
    check_columns(settings, "sources")
    options = _anchored(settings, base)
    sources = {name: publisher.bind(options, settings) for name, publisher in PUBLISHERS.items()}
    for name, named in settings.custom.items():
        if name in sources:
            raise SettingsError(f"sources.custom.{name} has a built-in source's name. Rename it.")
        check_columns(named, f"sources.custom.{name}")
        sources[name] = _named_source(name, _anchored(named, base), settings, base)
    _check_names("enabled", settings.enabled or (), sources)
    _check_names("precedence", settings.precedence, sources)
    _check_names("addresses", settings.addresses, sources)
    for name, addresses in settings.addresses.items():
        sources[name] = replace(sources[name], remotes=_remotes(sources[name], addresses, base))
    return sources


def recognise(file: RawFile, settings: SourceSettings) -> str:
    """The name of the source whose layout the file has. Mapped columns mean a user's own file."""
    names = {
        layout: name
        for name, publisher in PUBLISHERS.items()
        for layout in publisher.layouts_for(settings)
    }
    layouts = sorted(names, key=lambda layout: layout.own != bool(settings.columns))
    grids = open_grids(file, settings, settings.limits)
    return names[find_header(grids, layouts, file.origin).layout]


def _anchored(options: Options, base: Path) -> Options:
    paths = {name: base / path.expanduser() for name, path in options.companions.items()}
    return options.model_copy(update=paths)


def _named_source(name: str, named: CustomSource, settings: SourceSettings, base: Path) -> Source:
    setting = f"custom.{name}.address"
    addresses = _located(setting, named.address or [str(named.path)], base)
    title = named.title or name
    source = replace(
        custom.PUBLISHER,
        name=name,
        title=title,
        credit=named.credit or title,
        remotes=(Remote(_file_name(addresses[0], name), addresses),),
        sentinel=named.sentinel,
        restarts=named.restarts,
    ).bind(named, settings)
    return replace(source, parse=partial(_parse_named, source))


def _parse_named(source: Source, files: Sequence[RawFile]) -> Parsed:
    """Messages name the command line's options, which do not reach a named source."""
    try:
        return source.parse(files)
    except InputError as error:
        if not re.search(r"--[a-z]|sources\.(?!limits)", str(error)):
            raise
        place = f"For this source, such settings belong under [sources.custom.{source.name}]."
        raise InputError(f"{error} {place}") from None


def _check_names(setting: str, names: Iterable[str], sources: Mapping[str, Source]) -> None:
    for name in names:
        if name not in sources:
            raise SettingsError(
                f"sources.{setting} names {quote(name)}, which is not a source. The sources are "
                f"{', '.join(sorted(sources))}."
            )


def _remotes(
    source: Source, addresses: Mapping[str, Sequence[str]] | Sequence[str], base: Path
) -> tuple[Remote, ...]:
    setting = f"addresses.{source.name}"
    remotes = {remote.name: remote for remote in source.remotes}
    if source.any_file and not isinstance(addresses, Mapping):
        return tuple(
            replace(source.remotes[0], name=f"{n}-{_file_name(at, source.name)}", addresses=(at,))
            for n, at in enumerate(_located(setting, addresses, base), start=1)
        )
    if not isinstance(addresses, Mapping):
        if len(remotes) > 1:
            raise SettingsError(
                f"sources.{setting} must give addresses by file name: {', '.join(remotes)}."
            )
        name = next(iter(remotes), None) or _file_name(next(iter(addresses), ""), source.name)
        addresses = {name: addresses}
    for name, given in addresses.items():
        if source.remotes and name not in remotes:
            raise SettingsError(
                f"sources.{setting} names the file {quote(name)}, but {source.name} has only "
                f"{', '.join(remotes)}."
            )
        remote = remotes.get(name) or Remote(_file_name(name, source.name), ())
        remotes[name] = replace(remote, addresses=_located(setting, given, base))
    return tuple(remotes.values())


def _located(setting: str, addresses: Sequence[str], base: Path) -> tuple[str, ...]:
    """Web addresses as they are, and anything else as an absolute path."""
    if not addresses:
        raise SettingsError(f"sources.{setting} is empty. Give an address or a path.")
    located = []
    for address in addresses:
        if re.match(r"(?i)https?://", address):
            located.append(address)
        elif "://" in address:
            raise SettingsError(
                f"sources.{setting} begins {quote(address.partition('://')[0])}. Give an http or "
                "https address, or a path."
            )
        else:
            located.append(str((base / Path(address).expanduser()).absolute()))
    return tuple(located)


def _file_name(address: str, fallback: str) -> str:
    """A name under which the file can be archived."""
    try:
        path = urlsplit(address).path if "://" in address else address
    except ValueError:
        raise SettingsError(f"An address of {fallback} is malformed. Correct it.") from None
    last = PurePosixPath(path.replace("\\", "/")).name
    if "://" in address and is_token(last):
        last = ""
    name = re.sub(r"[^\w.-]+", "_", last).strip("._")
    return name[-100:] or f"{fallback}.csv"
