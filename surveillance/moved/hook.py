"""An import hook that serves the old paths in `table`."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import CodeType, ModuleType
from typing import Any

from surveillance.moved.table import MODULES, NAMES

_LOST_NAMES = {old.partition(":")[0] for old in NAMES}
_FOLDERS = {old.rpartition(".")[0] for old in MODULES if old.count(".") > 1}


def install() -> None:
    """Make the old paths importable. Each package calls this, by importing `surveillance`."""
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)


class _Finder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in MODULES and name not in _LOST_NAMES | _FOLDERS:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:
            return ModuleSpec(name, _Loader(name, ""), origin=name, is_package=name in _FOLDERS)
        spec.loader = _Loader(name, spec.origin)
        return spec


class _Loader(SourceFileLoader):
    """Runs the module's file if it still has one, and looks elsewhere for what it lacks."""

    def get_code(self, fullname: str) -> CodeType | None:
        """What `python -m` runs: for a module that has no file left, the code of its new one."""
        if self.path:
            return super().get_code(fullname)
        moved: Any = find_spec(MODULES[fullname])
        return moved.loader.get_code(moved.name)

    def exec_module(self, module: ModuleType) -> None:
        if self.path:
            super().exec_module(module)
        elif self.name in MODULES and self.name not in _LOST_NAMES:
            # It moved whole, so both paths give one module.
            sys.modules[self.name] = import_module(MODULES[self.name])
            return
        vars(module)["__getattr__"] = partial(_follow, self.name)


def _follow(module: str, name: str) -> Any:
    if target := NAMES.get(f"{module}:{name}"):
        new_module, _, new_name = target.partition(":")
        return getattr(import_module(new_module), new_name)
    # A package is asked for its submodules before they are loaded, which is no old name.
    folder = getattr(sys.modules[module], "__dict__", {}).get("__path__")
    if module in MODULES and name[:2] != "__" and not PathFinder.find_spec(name, folder or []):
        return getattr(import_module(MODULES[module]), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")
