"""A result as JSON and raw blocks. Reading one back runs no code that the file chooses.

Frames are Arrow, arrays are their bytes, and the only classes are this project's own dataclasses.
"""

import dataclasses
import sys
from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from surveillance import PACKAGES

_COLLECTIONS: dict[str, Any] = {"list": list, "tuple": tuple, "set": set, "frozenset": frozenset}


def pack(value: Any, keep: Callable[[bytes], None]) -> Any:
    """`value` as JSON's types. Its blocks go to `keep`, in the order in which `unpack` asks."""
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, pl.DataFrame):
        keep(value.write_ipc(None, compression="lz4").getvalue() if value.width else b"")
        return ["frame"]
    if isinstance(value, pl.Series):
        return ["series", pack(value.to_frame(), keep)]
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        keep(value.tobytes())
        return [
            "array" if isinstance(value, np.ndarray) else "number",
            value.dtype.str,
            value.shape,
        ]
    if type(value) is date:
        return ["date", value.toordinal()]
    if isinstance(value, Mapping):
        return ["dict", *(pack(part, keep) for pair in value.items() for part in pair)]
    if type(value) in _COLLECTIONS.values():
        return [type(value).__name__, *(pack(part, keep) for part in value)]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = (pack(getattr(value, field.name), keep) for field in dataclasses.fields(value))
        return ["object", type(value).__module__, type(value).__name__, *fields]
    raise TypeError(f"A {type(value).__name__} cannot be kept for another night.")


def unpack(packed: Any, take: Callable[[], bytes]) -> Any:
    """What `pack` was given. Raises LookupError, TypeError or ValueError for anything else."""
    if not isinstance(packed, list):
        return packed
    kind, *parts = packed
    if kind == "frame":
        return pl.read_ipc(block).rechunk() if (block := take()) else pl.DataFrame()
    if kind in ("array", "number"):
        array = np.frombuffer(take(), parts[0]).reshape(parts[1]).copy()
        return array if kind == "array" else array[()]
    if kind == "date":
        return date.fromordinal(parts[0])
    if kind == "object":
        return _instance(parts[0], parts[1], [unpack(part, take) for part in parts[2:]])
    values = [unpack(part, take) for part in parts]
    if kind == "series":
        return values[0].to_series()
    if kind == "dict":
        return dict(zip(values[::2], values[1::2], strict=True))
    return _COLLECTIONS[kind](values)


def _instance(module: str, name: str, values: list[Any]) -> Any:
    if module.partition(".")[0] not in PACKAGES:
        raise TypeError(f"{module} is no part of Undercount.")
    kind = vars(sys.modules[module])[name]
    fields, instance = dataclasses.fields(kind), object.__new__(kind)
    for field, value in zip(fields, values, strict=True):
        object.__setattr__(instance, field.name, value)
    return instance
