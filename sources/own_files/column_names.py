"""Checks the names that settings give to a file's columns, against the signals that are known."""

import difflib
from collections.abc import Collection

from sources.file_options import FileOptions
from sources.own_files import age, shapes, surveys
from sources.own_files.meaning import meaning_of
from sources.own_files.signal_columns import signal_in
from sources.places.names import built_in_by_code, find_region
from sources.reader.spelling import quote
from surveillance.errors import SettingsError
from surveillance.signals import SIGNALS, known

# The reader's own columns, besides those of the layouts.
_WORKING = ("row", "rows", "file", "first", "last", "cells", "width", "mark", "usual", "stated")


def check_columns(options: FileOptions, table: str) -> None:
    """Raise SettingsError for a name that is no column of ours, with the nearest that is."""
    if options.within and not find_region(options.within):
        places = [name for code, row in built_in_by_code().items() for name in (code, row["name"])]
        for near in difflib.get_close_matches(options.within, places, 1, 0.8):
            raise SettingsError(
                f"{table}.within names {quote(options.within)}. Did you mean {near}?"
            )
    if not (
        options.columns
        or options.dates_across
        or options.signals
        or known().keys() - SIGNALS.keys()
    ):
        return
    layouts = (
        *(one for one in shapes.layouts(FileOptions()) if not one.telltale),
        age.LAYOUT,
        surveys.LAYOUT,
    )
    names = {*shapes.ALIASES, *(name for layout in layouts for name in layout.headers)}
    labels = {*shapes.ALIASES, *(name for one in layouts for name in (*one.labels, *one.dates))}
    for code in known().keys() - SIGNALS.keys() & {*labels, *_WORKING, *shapes.NOT_SIGNALS}:
        raise SettingsError(f"signals.{code} has the name of another column of files. Rename it.")
    for name in options.columns:
        _check(f"{table}.columns", name, names)
    for label, name in options.signals.items():
        if not ((meaning := meaning_of(name)) and signal_in(meaning.column)):
            _check(f"{table}.signals.{label}", name, set(filter(signal_in, names)))
    if options.dates_across:
        _check(f"{table}.dates_across", options.dates_across, set(filter(signal_in, names)))


def _check(setting: str, name: str, names: Collection[str]) -> None:
    if name not in names:
        near = difflib.get_close_matches(name, sorted(names), 1)
        raise SettingsError(
            f"{setting} names {quote(name)}, which is no column or signal that Undercount knows. "
            + (f"Did you mean {near[0]}? " if near else "")
            + "A signal of your own is declared under [signals.NAME], with its kind."
        )
