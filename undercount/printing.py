"""Printing rows as a table, CSV or JSON, with nothing slow to import."""

import csv
import json
import math
import sys
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from surveillance.spreadsheets.formulas import neutral

Rows = Sequence[Sequence[Any]]


def print_rows(columns: Sequence[str], rows: Rows, layout: str) -> None:
    """Print a query's answer. `layout` is `table`, `csv` or `json`."""
    {"table": _table, "csv": _csv, "json": _json}[layout](columns, rows)


def _table(columns: Sequence[str], rows: Rows) -> None:
    cells = [[_cell(value) for value in row] for row in (columns, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    numeric = [
        any(isinstance(row[place], int | float | Decimal) for row in rows)
        for place in range(len(columns))
    ]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        padded = (
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=True)
        )
        print("  ".join(padded).rstrip())


def _cell(value: Any) -> str:
    if value is None:
        return "NULL"
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1e5 else f"{value:.1f}".removesuffix(".0")
    # Control characters in a file's text must not reach the terminal.
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(_plain(value)))


def _plain(value: Any) -> Any:
    return str(value).lower() if isinstance(value, bool) else value


def _csv(columns: Sequence[str], rows: Rows) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    for row in (columns, *rows):
        writer.writerow(neutral(v) if isinstance(v, str) else _plain(v) for v in row)


def _json(columns: Sequence[str], rows: Rows) -> None:
    records = [json.dumps(_jsonable(dict(zip(columns, row, strict=True)))) for row in rows]
    print("[" + ",\n ".join(records) + "]")


def _jsonable(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    return value.isoformat() if hasattr(value, "isoformat") else str(value)
