"""Which pathogen each row of a user's counts is about."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from sources.reader.spelling import fold, quote, quote_some
from sources.reader.table import Table
from surveillance.errors import InputError
from surveillance.pathogens import COVID, PATHOGENS, code_of, in_order
from surveillance.series import STRATIFIED

_LONGEST_NAME = 60
# Beds are full of patients with anything.
ANY, _OF_ANY = "any", ("bed_occupancy",)
# "Influenza hospital admissions" is influenza.
_SIGNAL_WORDS = re.compile(r"(?i)(\W+(confirmed|hospital|admissions|cases|tests))+\W*$")
# A sign that ends a word is part of the name: Shiga+ is not Shiga-.
_SIGN = re.compile(r"(?:(?<=\w)|(?<=\())([+−-])(?=[\s)]|$)")
# Other words that show that a file is not about COVID-19.
_HINTS = {
    **dict.fromkeys(("inf", "flua", "flub", "flusight", "h1n1", "h3n2", "h5n1"), "influenza"),
    **{name: name for name in ("measles", "pertussis", "mpox", "norovirus", "dengue", "mumps")},
    **{name: name for name in ("adenovirus", "metapneumovirus", "rhinovirus", "parainfluenza")},
    "c19": COVID,
}


def with_pathogens(table: Table) -> Table:
    """The table with a code under `pathogen` on every row."""
    default = code_of(table.options.pathogen or COVID)
    if "pathogen" not in table.found:
        if not table.options.pathogen:
            table, default = _pointed_to(table)
        return table.with_columns(pathogen=pl.lit(default))
    table = table.without(table.is_one_of("pathogen", ["total", "all"]), "of totals", "pathogen")
    texts = table.frame["pathogen"].unique(maintain_order=True)
    if texts.has_nulls() and not table.options.pathogen:
        problem = "needs a pathogen. Fill it in, or name it with --set sources.pathogen=NAME."
        table.refuse_value("pathogen", None, problem)
    codes = {text: _code(_SIGNAL_WORDS.sub("", text) or text) for text in texts.drop_nulls()}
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


def with_shared_signals(measurements: pl.DataFrame) -> pl.DataFrame:
    """The stamped rows with a signal of no one pathogen under ANY, once, whichever rows gave it."""
    shared = pl.col("signal").is_in(_OF_ANY)
    if measurements.is_empty() or not measurements.select(shared.any()).item():
        return measurements
    rows = measurements.filter(shared).with_columns(pathogen=pl.lit(ANY))
    rows = rows.unique([*STRATIFIED, "date"], keep="first").sort(*STRATIFIED, "date")
    return pl.concat([measurements.filter(~shared), rows])


def _code(name: str) -> str:
    return code_of(_SIGN.sub(lambda sign: " plus" if sign[1] == "+" else " minus", name))


def _pointed_to(table: Table) -> tuple[Table, str]:
    """The pathogen in the headers that are read, else in the file's name, else COVID-19.

    If only its other headers name one, they may not speak for the file, so the user is asked.
    """
    for texts in (table.found.values(), [table.file.name], table.headers):
        named = {code: text for text in texts for code in pathogens_named_in(text)}
        if COVID in named:
            break
        if len(named) > 1 or (named and texts is table.headers):
            raise InputError(
                f"{table.file.origin} speaks of {' and '.join(named)}, in "
                f"{quote_some(dict.fromkeys(named.values()))}. Say which pathogen its figures are "
                "about, with --set sources.pathogen=NAME or a column `pathogen`."
            )
        for code, text in named.items():
            note = f"took it for {code} because of {quote(text)}; sources.pathogen changes that"
            return table.noting(note), code
    return table, COVID


def without_pathogen(text: str) -> tuple[str | None, list[str]]:
    """The first pathogen that a header or a cell mentions, and its other words, folded."""
    words = _words(text)
    for at, size, code in _mentions(words):
        return code, words[:at] + words[at + size :]
    return None, words


def known_pathogen_in(text: str) -> str | None:
    """The code of a pathogen that a header or a cell mentions, or None."""
    return without_pathogen(text)[0]


def pathogens_named_in(text: str) -> list[str]:
    """The codes of all that it mentions."""
    return in_order(code for _, _, code in _mentions(_words(text)))


def _words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=100)[, ](?=000)", " ", text.replace("%", " pct "))
    return [fold(word) for word in re.findall(r"(?:[^\W_]|\+)+", text.replace("100 000", "100k"))]


def _mentions(words: Sequence[str]) -> Iterator[tuple[int, int, str]]:
    for size in (3, 2, 1):
        for at in range(len(words) - size + 1):
            name = "".join(words[at : at + size])
            code = _HINTS.get(name) or code_of(name)
            if code in PATHOGENS.keys() - {ANY} or name in _HINTS:
                yield at, size, code


def pathogens_in(tables: Sequence[Table]) -> list[str]:
    """The codes of the pathogens that have rows."""
    return in_order(code for table in tables for code in table.frame["pathogen"].unique())


def about(tables: Sequence[Table], *pathogens: str) -> list[Table]:
    """The tables that have rows of these pathogens, with only those rows."""
    chosen = pl.any_horizontal(pl.col("pathogen") == code for code in pathogens)
    kept = (table.holding(table.frame.filter(chosen)) for table in tables)
    return [table for table in kept if table.frame.height]
