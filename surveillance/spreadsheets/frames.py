"""Keeps text from being run as a formula when an export is opened in a spreadsheet."""

import polars as pl
import polars.selectors as cs

from surveillance.spreadsheets.formulas import FORMULA, PLAIN_NUMBER


def spreadsheet_safe(frame: pl.DataFrame) -> pl.DataFrame:
    """Put an apostrophe before any text cell or header that a spreadsheet would evaluate.

    Numbers are left alone, whether they are typed as numbers or as text.
    """
    text = frame.select(cs.string() | cs.categorical() | cs.enum()).columns
    safe = frame.with_columns(_neutral(pl.col(name).cast(pl.String)).alias(name) for name in text)
    headers = pl.DataFrame({"header": frame.columns}, schema={"header": pl.String})
    safe.columns = headers.select(_neutral(pl.col("header"))).to_series().to_list()
    return safe


def _neutral(text: pl.Expr) -> pl.Expr:
    risky = text.str.contains(FORMULA) & ~text.str.contains(PLAIN_NUMBER)
    return pl.when(risky).then("'" + text).otherwise(text)
