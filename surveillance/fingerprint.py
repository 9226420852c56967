"""A fingerprint of a value's content, whatever its place in memory."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping, Set
from datetime import date, time, timedelta
from enum import Enum
from functools import partial
from pathlib import PurePath
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

import numpy as np
import polars as pl
from pydantic import BaseModel

# Their `repr` says all that there is to know of them.
_PLAIN = (
    *(str, int, float, type(None), date, time, timedelta, PurePath, type),
    *(np.generic, pl.DataType, Enum, BuiltinFunctionType),
)


def fingerprint(value: Any) -> str:
    """SHA-256, in hexadecimal. It holds for one version of Python and of the libraries."""
    digest = hashlib.sha256()
    for piece in _pieces(value):
        digest.update(len(piece).to_bytes(8))
        digest.update(piece)
    return digest.hexdigest()


def row_hashes(frame: pl.DataFrame) -> pl.Series:
    """A number for each row's content. Polars hashes a category's text, but an enum's place."""
    enums = [name for name, kind in frame.schema.items() if isinstance(kind, pl.Enum)]
    labels = [frame[name] for name in enums]
    hashes = (pl.Series(s.name, s.dtype.categories).hash().gather(s.to_physical()) for s in labels)  # type: ignore[attr-defined]
    return (frame.with_columns(hashes) if enums else frame).hash_rows()


def _pieces(value: Any) -> Iterator[bytes]:
    yield type(value).__qualname__.encode()
    if isinstance(value, pl.Series):
        yield from _pieces(value.to_frame())
    elif isinstance(value, pl.DataFrame):
        yield repr(value.schema).encode()
        if value.width:
            yield row_hashes(value).to_numpy().tobytes()
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, Set):
        yield "".join(sorted(map(fingerprint, value))).encode()
    elif (parts := _parts(value)) is not None:
        yield str(len(parts)).encode()
        for part in parts:
            yield from _pieces(part)
    elif isinstance(value, bytes):
        yield value
    elif isinstance(value, _PLAIN):
        yield repr(value).encode()
    else:
        raise TypeError(f"A {type(value).__name__} has no fingerprint.")


def _parts(value: Any) -> list[Any] | None:
    """What a value is made of, or None if it is plain. A function's code is covered elsewhere."""
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, BaseModel):
        return list(value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return [getattr(value, field.name) for field in dataclasses.fields(value)]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, FunctionType):
        captured = [cell.cell_contents for cell in value.__closure__ or ()]
        place = [value.__module__, value.__qualname__, value.__code__.co_firstlineno]
        return [*place, value.__defaults__, *captured]
    return None
