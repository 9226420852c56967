"""Refuses files that are too large, before the work of reading them is done."""

from sources.settings import Limits
from surveillance.errors import InputError

MEGABYTE = 1_000_000
# What a cell of a workbook or a value of JSON costs once it is loaded, at the least.
BYTES_PER_CELL = 32
# Room for a long heading or a line of notes in every column.
_BYTES_PER_COLUMN = 100
_SHORTEST_LINE_LIMIT = MEGABYTE


def check_size(origin: str, size: int, limits: Limits) -> None:
    """Raise InputError if a file of `size` bytes, as stored, is too large."""
    if size > limits.megabytes * MEGABYTE:
        raise _past(f"{origin} is larger than the limit of {limits.megabytes:g} MB", "megabytes")


def check_unpacked(origin: str, size: int, limits: Limits) -> None:
    """Raise InputError if content of `size` bytes is too large."""
    if size > limits.unpacked_megabytes * MEGABYTE:
        problem = f"{origin} unpacks to more than the limit of {limits.unpacked_megabytes:g} MB"
        raise _past(problem, "unpacked_megabytes")


def check_rows(origin: str, rows: int, limits: Limits) -> None:
    """Raise InputError if the rows counted so far are too many."""
    if rows > limits.rows:
        raise _past(f"{origin} has more than the limit of {limits.rows:,} rows", "rows")


def check_columns(origin: str, columns: int, limits: Limits) -> None:
    """Raise InputError if a table is too wide."""
    if columns > limits.columns:
        problem = f"{origin} has {columns:,} columns, past the limit of {limits.columns:,}"
        raise _past(problem, "columns")


def longest_line(limits: Limits) -> int:
    """The most bytes in a line of text."""
    return max(limits.columns * _BYTES_PER_COLUMN, _SHORTEST_LINE_LIMIT)


def check_line(origin: str, size: int, limits: Limits) -> None:
    """Raise InputError if a line of `size` bytes is too long to be a row."""
    if size > longest_line(limits):
        problem = (
            f"{origin} has a line of more than {longest_line(limits) / MEGABYTE:g} MB, too wide "
            f"for the limit of {limits.columns:,} columns"
        )
        raise _past(problem, "columns")


def _past(problem: str, limit: str) -> InputError:
    return InputError(f"{problem}. If it is the right file, raise sources.limits.{limit}.")
