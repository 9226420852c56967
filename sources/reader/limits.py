"""Refuses files that are too large, before the work of reading them is done."""

from sources.settings import Limits
from surveillance.errors import InputError

MEGABYTE = 1_000_000


def check_size(origin: str, size: int, limits: Limits) -> None:
    if size > limits.megabytes * MEGABYTE:
        raise _past(f"{origin} is larger than the limit of {limits.megabytes:g} MB", "megabytes")


def check_unpacked(origin: str, size: int, limits: Limits) -> None:
    if size > limits.unpacked_megabytes * MEGABYTE:
        problem = f"{origin} unpacks to more than the limit of {limits.unpacked_megabytes:g} MB"
        raise _past(problem, "unpacked_megabytes")


def check_rows(origin: str, rows: int, limits: Limits) -> None:
    if rows > limits.rows:
        raise _past(f"{origin} has {rows:,} rows, past the limit of {limits.rows:,}", "rows")


def _past(problem: str, limit: str) -> InputError:
    return InputError(f"{problem}. If it is the right file, raise sources.limits.{limit}.")
