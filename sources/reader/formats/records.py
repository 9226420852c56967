"""Reads the formats that name their own columns: JSON and Parquet."""

import io
import itertools
import json
from collections.abc import Sequence
from typing import Any

import polars as pl

from sources.reader.formats.grid import Grid
from sources.reader.limits import BYTES_PER_CELL, check_columns, check_rows, check_unpacked
from sources.reader.spelling import quote
from sources.settings import Limits
from surveillance.errors import InputError

# Numbers keep their spelling, so that they go through the same checks as those of a CSV file.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)

# ArcGIS wraps a record's attributes and its geometry in objects of their own.
_MOST_OBJECTS_A_RECORD = 4

Records = list[dict[str, Any]]


def json_grid(text: bytes, origin: str, limits: Limits) -> Grid:
    """The one table of a JSON document. Its size is judged before it is parsed."""
    check_rows(origin, text.count(b"{") // _MOST_OBJECTS_A_RECORD, limits)
    check_unpacked(origin, text.count(b",") * BYTES_PER_CELL, limits)
    records = _records(_parse(text.decode(), origin), origin)
    check_rows(origin, len(records), limits)
    if not records:
        raise InputError(f"{origin} is an empty list, with no rows. Download or export it again.")
    names = list(dict.fromkeys(itertools.chain.from_iterable(records)))
    check_columns(origin, len(names), limits)

    def load(_header: int, positions: Sequence[int]) -> pl.DataFrame:
        columns = {
            str(position): _texts([record.get(names[position]) for record in records])
            for position in positions
        }
        return pl.DataFrame(columns).with_columns(row=pl.int_range(1, pl.len() + 1))

    return Grid([names], load, len(records) + 1, row_word="record")


def parquet_grid(content: bytes, origin: str, limits: Limits) -> Grid:
    """The table of a Parquet file. Its size is judged from its metadata."""
    # Slow to import, but unlike Polars it meets a damaged file with an exception, not a panic.
    import pyarrow.parquet

    faults = (pyarrow.ArrowException, OSError, ValueError)
    damaged = InputError(f"{origin} is a damaged or cut short Parquet file. Export it again.")
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        names, metadata = file.schema_arrow.names, file.metadata
        texts = [column.path for column in file.schema if column.physical_type == "BYTE_ARRAY"]
        groups = (metadata.row_group(group) for group in range(metadata.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
    except faults:
        raise damaged from None
    check_rows(origin, metadata.num_rows, limits)
    check_columns(origin, len(names), limits)
    check_unpacked(origin, size, limits)

    def load(_header: int, positions: Sequence[int]) -> pl.DataFrame:
        try:
            wanted = list(dict.fromkeys(names[position] for position in positions))
            # As dictionaries, so that a long text that repeats is measured before it is copied.
            table = pyarrow.parquet.ParquetFile(io.BytesIO(content), read_dictionary=texts).read(
                wanted
            )
            table.validate(full=True)
            check_unpacked(origin, sum(map(_text_bytes, table.columns)), limits)
            columns = {
                str(at): _as_text(
                    table.column(
                        table.schema.get_all_field_indices(names[at])[names[:at].count(names[at])]
                    )
                )
                for at in positions
            }
        except faults:
            raise damaged from None
        return pl.DataFrame(columns).with_columns(row=pl.int_range(1, pl.len() + 1))

    return Grid([names], load, metadata.num_rows + 1)


def _text_bytes(column: Any) -> int:
    import pyarrow.compute

    if not pyarrow.types.is_dictionary(column.type):
        return 0
    sizes = (pyarrow.compute.binary_length(c.dictionary).take(c.indices) for c in column.chunks)
    return sum(pyarrow.compute.sum(size).as_py() or 0 for size in sizes)


def _as_text(column: Any) -> pl.Series:
    try:
        return pl.Series(column).cast(pl.String)
    except pl.exceptions.PolarsError:
        return _texts(column.to_pylist())


def _texts(values: list[Any]) -> pl.Series:
    texts = [value if value is None or isinstance(value, str) else str(value) for value in values]
    try:
        return pl.Series(texts, dtype=pl.String)
    except UnicodeError:  # JSON can spell half of a surrogate pair.
        return _texts([text and text.encode(errors="replace").decode() for text in texts])


def _parse(text: str, origin: str) -> Any:
    """One document, or a list of the documents on its lines."""
    try:
        try:
            return _DECODER.decode(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
        lines = (line + "," if line.strip() else line for line in text.rstrip().split("\n"))
        return _DECODER.decode("[" + "\n".join(lines).removesuffix(",") + "]")
    except json.JSONDecodeError as error:
        raise InputError(
            f"{origin}, line {error.lineno}, column {error.colno}: the JSON is cut short or "
            f"malformed ({error.msg}). Download or export it again."
        ) from None
    except RecursionError:
        raise InputError(f"{origin} is nested too deeply to be a table of records.") from None


def _records(document: Any, origin: str) -> Records:
    """Accept records, bare or in an envelope; rows under a header; or columns, as pandas writes."""
    if _is_list_of(document, dict):
        # ArcGIS, which many health departments publish with, wraps each record.
        wrapped = all(isinstance(record.get("attributes"), dict) for record in document)
        return [record["attributes"] for record in document] if wrapped else document
    if _is_list_of(document, list):
        header = [str(name) for name in document[0]]
        if all(len(row) == len(header) for row in document):
            return [dict(zip(header, row, strict=True)) for row in document[1:]]
    elif isinstance(document, dict):
        if "error" in document or "errorCode" in document:
            message = document.get("message") or document.get("error")
            raise InputError(
                f"{origin} holds a server's error message, not data: {quote(message)}. Check the "
                "address, and download it again."
            )
        if isinstance(document.get("columns"), list) and _is_list_of(document.get("data"), list):
            return _records([document["columns"], *document["data"]], origin)
        tables = {
            key: value for key, value in document.items() if value and _is_list_of(value, dict)
        }
        if table := tables.get("data") or tables.get("features") or _only(list(tables.values())):
            return _records(table, origin)
        values = list(document.values())
        if _is_list_of(values, dict) and all(map(str.isdecimal, document)):
            return values
        if _is_list_of(values, dict):
            rows = dict.fromkeys(itertools.chain.from_iterable(values))
            return [{name: column.get(row) for name, column in document.items()} for row in rows]
        if _is_list_of(values, list) and len({len(column) for column in values}) == 1:
            return _records([list(document), *map(list, zip(*values, strict=True))], origin)
        if not any(isinstance(value, list | dict) for value in values):
            return [document]
    raise InputError(
        f'{origin} is JSON, but not one table. Write it as a list of records: [{{"region": ...}}].'
    )


def _is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)


def _only(tables: list[Records]) -> Records | None:
    return tables[0] if len(tables) == 1 else None
