"""What a night adds to a user's files: which versions it may know, and the files read with them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import cache, partial

import polars as pl

from flows.plan import Plan
from sources.file_options import FileOptions
from sources.files import NightFile, read_file
from sources.model import RawFile
from sources.own_files.versions import version_dates
from surveillance.errors import InputError
from surveillance.home import OVERRIDES
from surveillance.tables.reported import REGIONS

# These name regions too, and may leave their populations to the night's files of counts.
COMPANIONS = ("surveys", "age")


def options_of(plan: Plan, source: str) -> FileOptions | None:
    """The settings under which a user's file is read. None for a publisher's."""
    settings = plan.settings.sources
    return settings if source in ("custom", *COMPANIONS) else settings.custom.get(source)


def published_on(plan: Plan, source: str, files: Sequence[RawFile]) -> list[date]:
    """The days on which the rows of a user's files with versions were published, oldest first."""
    options = options_of(plan, source)
    if options is None or source in COMPANIONS:
        return []
    with plan.settings.declaring():
        days = (version_dates(file, options, plan.settings.sources) for file in files)
        return sorted(set().union(*days))


def as_known_on(files: Sequence[RawFile], night: date) -> tuple[RawFile, ...]:
    """The files, to be read without the versions that came after this night."""
    return tuple(NightFile(file.name, file.content, file.origin, night) for file in files)


def with_neighbours(
    plan: Plan, files: Sequence[RawFile], counts: Mapping[str, Sequence[RawFile]]
) -> tuple[RawFile, ...]:
    """Files of surveys or ages, able to look up the regions of the user's `counts`, by source."""
    neighbours = cache(partial(_regions_in, plan, counts))
    return tuple(NightFile(f.name, f.content, f.origin, neighbours=neighbours) for f in files)


def _regions_in(plan: Plan, counts: Mapping[str, Sequence[RawFile]]) -> pl.DataFrame:
    regions = [REGIONS.to_frame()]
    for source, files in counts.items():
        with suppress(InputError):  # That source's own refusal says why.
            regions.append(plan.sources[source].parse(files).regions)
    return pl.concat(regions).unique("region")


def other_inputs(plan: Plan, sources: Sequence[str]) -> tuple[str, ...]:
    """A name and a hash for the overrides, and for these sources' populations and memberships."""
    paths = {OVERRIDES: plan.home / OVERRIDES}
    for source in sources:
        options = options_of(plan, source)
        for name, path in options.companions.items() if options else ():
            paths[f"{source}/{name}"] = plan.home / path.expanduser()
    hashes = []
    for name, path in paths.items():
        with suppress(InputError):  # One that is needed and absent is refused when it is read.
            hashes.append(f"{name}/{read_file(path, plan.settings.sources).sha256}")
    return tuple(hashes)
