"""Which pathogen each row of a user's counts is about."""

import re
from collections.abc import Sequence

import polars as pl

from sources.reader.table import Table
from surveillance.errors import InputError
from surveillance.pathogens import COVID, PATHOGENS, code_of, in_order

_LONGEST_NAME = 60
# "Influenza hospital admissions" is influenza.
_SIGNAL_WORDS = re.compile(r"(?i)(\W+(confirmed|hospital|admissions|cases|tests))+\W*$")


def with_pathogens(table: Table) -> Table:
    """The table with a code under `pathogen` on every row."""
    default = code_of(table.options.pathogen or COVID)
    if "pathogen" not in table.found:
        return table.with_columns(pathogen=pl.lit(default))
    table = table.without(table.is_one_of("pathogen", ["total", "all"]), "of totals", "pathogen")
    texts = table.frame["pathogen"].unique(maintain_order=True)
    if texts.has_nulls() and not table.options.pathogen:
        problem = "needs a pathogen. Fill it in, or name it with --set sources.pathogen=NAME."
        table.refuse_value("pathogen", None, problem)
    codes = {text: code_of(_SIGNAL_WORDS.sub("", text) or text) for text in texts.drop_nulls()}
    for text, code in codes.items():
        if not 0 < len(code) <= _LONGEST_NAME:
            problem = f"is no name of a pathogen: it needs 1 to {_LONGEST_NAME} letters."
            table.refuse_value("pathogen", text, problem)
    if (named := len(set(codes.values()))) > (most := table.settings.limits.pathogens):
        raise InputError(
            f"{table.file.origin} names {named:,} pathogens, past the limit of {most}. Select some "
            "with sources.where, or raise sources.limits.pathogens."
        )
    return table.with_columns(pl.col("pathogen").replace(codes).fill_null(default))


def known_pathogen_in(text: str) -> str | None:
    """The code of a pathogen of the registry that a header or a cell mentions, or None."""
    words = re.findall(r"[^\W_]+", text)
    codes = (
        code_of(" ".join(words[at : at + size])) for size in (3, 2, 1) for at in range(len(words))
    )
    return next((code for code in codes if code in PATHOGENS), None)


def pathogens_in(tables: Sequence[Table]) -> list[str]:
    """The codes of the pathogens that have rows."""
    return in_order(code for table in tables for code in table.frame["pathogen"].unique())


def about(tables: Sequence[Table], *pathogens: str) -> list[Table]:
    """The tables that have rows of these pathogens, with only those rows."""
    chosen = pl.any_horizontal(pl.col("pathogen") == code for code in pathogens)
    kept = (table.holding(table.frame.filter(chosen)) for table in tables)
    return [table for table in kept if table.frame.height]
