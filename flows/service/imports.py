"""Importing the large libraries quickly. It would otherwise be a third of a night."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

# Great Expectations imports these for expectations and charts that no check here uses.
NEEDED_LATER_IF_EVER = ("scipy.stats", "altair")
# It treats this as optional, and only Prefect's server needs it installed.
NEVER_NEEDED = ("sqlalchemy",)


@contextmanager
def loading_libraries() -> Iterator[None]:
    """Keep the garbage collector off the objects made here, which last as long as the process."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def import_great_expectations() -> None:
    """Import it without the libraries behind features that go unused, in half the time."""
    import_module("expectations")  # which turns its analytics off
    stand_ins: dict[str, Any] = {name: _Deferred(name) for name in NEEDED_LATER_IF_EVER}
    stand_ins |= dict.fromkeys(NEVER_NEEDED)
    stand_ins = {name: module for name, module in stand_ins.items() if name not in sys.modules}
    sys.modules.update(stand_ins)
    try:
        import_module("great_expectations")
    finally:
        for name, module in stand_ins.items():
            if sys.modules.get(name, ...) is module:
                del sys.modules[name]


class _Deferred(ModuleType):
    """Stands for a module, and imports it when one of its names is first used."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)
