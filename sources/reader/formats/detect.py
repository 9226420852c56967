"""Tells a file's format from its bytes; its name is never trusted."""

import re
from dataclasses import replace

from sources.file_options import FileOptions
from sources.model import RawFile
from sources.reader.formats.decode import decode
from sources.reader.formats.delimited import delimited_grids
from sources.reader.formats.grid import Grid
from sources.reader.formats.records import json_grid, parquet_grid
from sources.reader.formats.unpack import ZIP, unpack
from sources.reader.limits import check_size
from sources.settings import Limits
from surveillance.errors import InputError

_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one locked with a password",
    b"%PDF": "a PDF document",
}
_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*([\[{\]]|$))')
_CODE_FENCE = re.compile(rb"\s*```\w*\n(.*\n)```\s*", re.DOTALL)


def open_grids(file: RawFile, options: FileOptions, limits: Limits) -> list[Grid]:
    """The ways to see a file as cells: one for each sheet, or for each likely delimiter."""
    origin = file.origin
    check_size(origin, len(file.content), limits)
    content = unpack(file.content, origin, limits)
    if content.startswith(ZIP):
        from sources.reader.formats.workbook import workbook_grids

        return workbook_grids(content, origin, options.sheet, limits)
    if content.startswith(b"PAR1"):
        return [parquet_grid(content, origin, limits)]
    for magic, kind in _UNREAD.items():
        if content.startswith(magic):
            raise InputError(f"{origin} is {kind}. Save its table as CSV or plain xlsx.")
    text, assumed = decode(content, origin, options.encoding)
    if fenced := _CODE_FENCE.fullmatch(text):
        text = b"\n" + fenced[1]
    if _JSON.match(text):
        grids = [json_grid(text, origin, limits)]
    else:
        grids = delimited_grids(text, origin, limits)
    notes = (f"not UTF-8, so read as {assumed}; sources.encoding changes that",) if assumed else ()
    return [replace(grid, notes=notes) for grid in grids]
