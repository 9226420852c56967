"""Marks the pure functions whose results a night may keep for the next.

Outside `reusing`, a marked function is simply called.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import wraps
from typing import Any, ParamSpec, Protocol, TypeVar

from surveillance.fingerprint import fingerprint

__all__ = ["Store", "fingerprint", "reusable", "reusing", "settled_before"]

# Late reports seldom change a day that is this old. The line moves on this many days at a time.
SETTLING_DAYS, PERIOD_DAYS = 56, 128

P = ParamSpec("P")
T = TypeVar("T")


class Store(Protocol):
    """Where a night keeps the results of `reusable` functions."""

    def result(self, function: Callable[..., T], arguments: Any, options: Any) -> T:
        """What `function` gives for these arguments, from an earlier call if there was one."""


_store: ContextVar[Store | None] = ContextVar("store", default=None)


def reusable(function: Callable[P, T]) -> Callable[P, T]:
    """Promise that the result depends on the arguments' content and on the code alone.

    Arguments may be frames, arrays, settings, dataclasses, plain values and collections of those,
    and so may the result, but for settings. The function must write nothing and change no argument.
    A result whose `failures` are not empty is never kept.
    """

    @wraps(function)
    def call(*arguments: P.args, **options: P.kwargs) -> T:
        store = _store.get()
        if store is None:
            return function(*arguments, **options)
        return store.result(function, arguments, options)

    return call


@contextmanager
def reusing(store: Store | None) -> Iterator[None]:
    """Send the calls of marked functions in this block through `store`."""
    token = _store.set(store)
    try:
        yield
    finally:
        _store.reset(token)


def settled_before(as_of: date) -> date:
    """The day that parts old history from new. It is the same for months of nights."""
    return date.fromordinal((as_of.toordinal() - SETTLING_DAYS) // PERIOD_DAYS * PERIOD_DAYS)
