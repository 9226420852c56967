"""Marks the pure functions whose results a night may keep for the next.

Outside `reusing`, a marked function is simply called.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, Protocol, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


class Store(Protocol):
    """Where a night keeps the results of `reusable` functions."""

    def result(self, function: Callable[..., T], arguments: Any, options: Any) -> T:
        """What `function` gives for these arguments, from an earlier call if there was one."""


_store: ContextVar[Store | None] = ContextVar("store", default=None)


def reusable(function: Callable[P, T]) -> Callable[P, T]:
    """Promise that the result depends on the arguments' content and on the code alone.

    Arguments may be frames, arrays, settings, dataclasses, plain values and collections of those.
    The function must write nothing and change no argument, and its result must pickle.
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
