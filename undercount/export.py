"""Writing a query's result to a file. Text stays text when a spreadsheet opens it."""

from pathlib import Path

import polars as pl
import polars.selectors as cs
from xlsxwriter import Workbook

from surveillance.errors import SettingsError
from surveillance.spreadsheets.frames import spreadsheet_safe

SHEET_ROWS = 1_048_575  # Excel's limit, less the header


def export(frame: pl.DataFrame, path: Path) -> None:
    """Write the frame as CSV, Parquet or xlsx, by the path's ending: whole, or not at all."""
    writers = {".csv": _csv, ".parquet": pl.DataFrame.write_parquet, ".xlsx": _xlsx}
    if path.suffix.lower() not in writers:
        raise SettingsError(f"--output {path} must end in .csv, .parquet or .xlsx.")
    if not path.parent.is_dir():
        raise SettingsError(f"--output {path}: there is no folder {path.parent}. Make it first.")
    draft = path.with_name(f".{path.name}.part")
    try:
        writers[path.suffix.lower()](frame, draft)  # type: ignore[operator]
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _flat(frame: pl.DataFrame) -> pl.DataFrame:
    """A cell holds one value, so lists and the like become text."""
    awkward = frame.select(cs.nested() | cs.duration() | cs.binary())
    return frame.with_columns(
        pl.Series(c.name, [None if v is None else str(v) for v in c.to_list()], pl.String)
        for c in awkward
    )


def _csv(frame: pl.DataFrame, path: Path) -> None:
    spreadsheet_safe(_flat(frame)).write_csv(path)


def _xlsx(frame: pl.DataFrame, path: Path) -> None:
    if frame.height > SHEET_ROWS:
        raise SettingsError(
            f"The result has {frame.height:,} rows, and a sheet holds {SHEET_ROWS:,}. Narrow the "
            "query, or write .parquet or .csv."
        )
    options = {"nan_inf_to_errors": True, "remove_timezone": True}
    with Workbook(path, options) as workbook:
        sheet = workbook.add_worksheet()
        # Left to itself, the library turns text that looks like a formula or a link into one.
        sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
        general = {(pl.Float64, pl.Float32): "General"}
        _flat(frame).write_excel(workbook, sheet, dtype_formats=general, autofit=True)  # type: ignore[arg-type]
