"""Reads counts and percentages, whatever their thousands separator and decimal mark."""

import re

import polars as pl

from sources.reader.spelling import quote
from sources.reader.table import Table

MISSING = ("na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "\\n", "n.d.", "n/d", "s.o.")
_MISSING_MARKS = (".", "..", "...", "-", "--", "–", "—")
# Far above any count of people or tests, and low enough that no sum overflows.
LARGEST_COUNT = 10**11
# Spreadsheet arithmetic leaves whole numbers this far from whole.
_ROUNDING = 1e-6
_SPACED = r"^[+-]?[0-9]{1,3}(?:[ '’][0-9]{3})+(?:[.,][0-9]+)?$"
_AMBIGUOUS = (
    "is ambiguous: it could be {:g} or {:g}. Name the decimal mark with --set sources.decimal=. or "
    "--set sources.decimal=,"
)
_NOT_A_NUMBER = (
    "is not a number. Write it like 1234 or -5, or if it stands for a missing value use "
    "--set sources.missing=VALUE."
)


def read_counts(table: Table) -> Table:
    """The table with its counts as whole numbers, null where missing."""
    columns = [name for name in table.layout.counts if name in table.frame]
    plain = table.frame.select(pl.col(columns).cast(pl.Int64, strict=False))
    odd = {
        name: table.frame[name].filter(plain[name].is_null()).drop_nulls()
        for name in columns
        if plain[name].null_count() > table.frame[name].null_count()
    }
    result = table.with_columns(plain)
    if odd:
        spellings = _spellings(table, odd)
        mark, note = _decimal_mark(table, spellings, plain)
        spellings = _whole(table, spellings, mark)
        for (name,), known in spellings.partition_by("column", as_dict=True).items():
            rest = table.frame[str(name)].replace_strict(
                known["text"], known["value"], default=None
            )
            result = result.with_columns(pl.col(str(name)).fill_null(rest))
        result = result.noting(note) if note else result
    for name in (name for name in columns if result.frame[name].count()):
        if codes := [int(word) for word in table.options.missing if _is_integer(word)]:
            result = result.with_columns(pl.when(~pl.col(name).is_in(codes)).then(name).alias(name))
        too_large = ~pl.col(name).is_between(-LARGEST_COUNT, LARGEST_COUNT)
        result.refuse(too_large, name, "is too large to be a count. Correct it.")
    return result


def read_percents(table: Table) -> Table:
    """The table with its percentages as numbers. Either mark is their decimal mark."""
    return read_decimals(table, *table.layout.percents)


def read_decimals(table: Table, *columns: str) -> Table:
    """The table with these columns as numbers that may have a fraction, null where missing."""
    for name in columns:
        texts = table.frame[name]
        numbers = texts.cast(pl.Float64, strict=False)
        plain = numbers.null_count() == texts.null_count() and numbers.is_finite().all()
        if table.options.missing or not plain:
            known = _decimals(table, name)
            numbers = texts.replace_strict(*known, default=None, return_dtype=pl.Float64)
        table = table.with_columns(numbers)
    return table


def read_amounts(table: Table, *columns: str) -> Table:
    """The same for figures that may pass 1,000, where a mark may also separate thousands."""
    texts = {name: table.frame[name].drop_nulls() for name in columns}
    is_plain = all(one.cast(pl.Float64, strict=False).null_count() == 0 for one in texts.values())
    if not columns or (is_plain and table.options.decimal != ","):
        return read_decimals(table, *columns)
    spellings = _spellings(table, texts)
    proven = [mark for mark, other in (".,", ",.") if spellings[other].has_nulls()]
    usual = "." if table.delimiter in (",", None) and not proven else None
    mark = table.options.decimal or (proven[0] if len(proven) == 1 else usual)
    for row in spellings.filter(pl.col(".") != pl.col(","), not mark).head(1).to_dicts():
        table.refuse_value(row["column"], row["text"], _AMBIGUOUS.format(row["."], row[","]))
    value = pl.coalesce(mark or ".", ".", ",")
    known = spellings.unique("text").select("text", value=pl.when(value.is_finite()).then(value))
    return table.with_columns(
        pl.col(columns).replace_strict(*known, default=None, return_dtype=pl.Float64)
    )


def _decimals(table: Table, name: str) -> tuple[pl.Series, pl.Series]:
    """The distinct texts of a column that are not missing, and their values."""
    text = _normal(pl.col("text"))
    digits = text.str.strip_suffix("%").str.strip_chars().str.replace(",", ".", literal=True)
    known = (
        table.frame.select(text=pl.col(name).drop_nulls().unique(maintain_order=True))
        .filter(~_is_missing(text, table))
        .with_columns(value=digits.cast(pl.Float64, strict=False))
    )
    for wrong in known.filter(~pl.col("value").is_finite().fill_null(False))["text"].head(1):
        table.refuse_value(name, wrong, _NOT_A_NUMBER, missing=[*table.options.missing, wrong])
    return known["text"], known["value"]


def are_words(texts: pl.Series, table: Table) -> pl.Series:
    """Whether each text is neither a number, under either decimal mark, nor a missing value."""
    text = _unspaced(_normal(pl.first()))
    number = pl.coalesce(_value(text, ".", ","), _value(text, ",", "."))
    return texts.to_frame().select(number.is_null() & ~_is_missing(text, table)).to_series()


def _unspaced(text: pl.Expr) -> pl.Expr:
    spaced = text.str.contains(_SPACED)
    return pl.when(spaced).then(text.str.replace_all("[ '’]", "")).otherwise(text)


def _is_integer(word: str) -> bool:
    return word.removeprefix("-").isdecimal() and len(word) < len(str(LARGEST_COUNT))


def _normal(text: pl.Expr) -> pl.Expr:
    return (
        text.str.normalize("NFKC").str.replace("−", "-", literal=True).str.strip_chars(" '\u200b")
    )


def _is_missing(text: pl.Expr, table: Table) -> pl.Expr:
    words = [*MISSING, *_MISSING_MARKS, *(word.strip().lower() for word in table.options.missing)]
    return text.str.to_lowercase().is_in(words)


def _spellings(table: Table, odd: dict[str, pl.Series]) -> pl.DataFrame:
    """Each distinct non-integer text, with its value under each decimal mark."""
    frame = pl.concat(
        texts.unique(maintain_order=True).to_frame("text").with_columns(column=pl.lit(name))
        for name, texts in odd.items()
    )
    text = pl.col("normal")
    frame = (
        frame.with_columns(normal=_normal(pl.col("text")))
        .filter(~_is_missing(text, table))
        .with_columns(normal=_unspaced(text))
        .with_columns(_value(text, ".", ",").alias("."), _value(text, ",", ".").alias(","))
    )
    for row in frame.filter(pl.col(".").is_null(), pl.col(",").is_null()).head(1).to_dicts():
        guess = (
            {}
            if re.search(r"\d", row["text"])
            else {"missing": [*table.options.missing, row["text"]]}
        )
        table.refuse_value(row["column"], row["text"], _NOT_A_NUMBER, **guess)
    return frame


def _value(text: pl.Expr, decimal: str, thousands: str) -> pl.Expr:
    """No writer groups thousands before an exponent, so 1.108E+03 has one reading."""
    fraction = rf"(?:[{decimal}][0-9]*)?"
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands}][0-9]{{3}})+{fraction}"
    pattern = rf"^[+-]?(?:{grouped}|[0-9]+{fraction}(?:[eE][+-]?[0-9]+)?)$"
    digits = text.str.replace_all(thousands, "", literal=True).str.replace(
        decimal, ".", literal=True
    )
    return pl.when(text.str.contains(pattern)).then(digits.cast(pl.Float64, strict=False))


def _decimal_mark(
    table: Table, spellings: pl.DataFrame, plain: pl.DataFrame
) -> tuple[str, str | None]:
    """Decide what 1,234 and 1.234 mean from the file's other numbers and its delimiter."""
    doubtful = spellings.filter(pl.col(".") != pl.col(","))
    if table.options.decimal or doubtful.is_empty() or table.delimiter is None:
        return table.options.decimal or ".", None
    proven = [mark for mark, other in (".,", ",.") if spellings[other].has_nulls()]
    if len(proven) == 1:
        return proven[0], None
    used = [mark for mark in ".," if doubtful["normal"].str.contains(mark, literal=True).any()]
    example = doubtful.row(0, named=True)
    no_integers = plain.null_count().sum_horizontal().item() == plain.height * plain.width
    fixed_decimals = no_integers and doubtful["normal"].str.ends_with("000").all()
    # Writers of commas between cells may quote 1,234, but write 1.234 only for a fraction.
    if table.delimiter == ",":
        thousands = used == [","]
    else:
        ungrouped = used == ["."] and (plain[example["column"]].abs() >= 1000).any()
        thousands = len(used) == 1 and not (fixed_decimals or ungrouped)
    if proven or not thousands:
        table.refuse_value(
            example["column"],
            example["text"],
            _AMBIGUOUS.format(example["."], example[","]),
            decimal="." if fixed_decimals or used == [","] else ",",
        )
    if used == [","]:
        return ".", None
    return ",", f"read {quote(example['text'])} as {example[',']:.0f}; sources.decimal changes that"


def _whole(table: Table, spellings: pl.DataFrame, mark: str) -> pl.DataFrame:
    value = pl.col("value")
    spellings = spellings.with_columns(value=pl.coalesce(mark, ".", ","))
    for wrong, problem in (
        (value.abs() > LARGEST_COUNT, "is too large to be a count. Correct it."),
        (
            ((value - value.round()).abs() > _ROUNDING) & (not table.layout.rounded),
            "is not a whole number. Give counts, not rates or averages; if the mark separates "
            "thousands, name the decimal mark with sources.decimal.",
        ),
    ):
        for row in spellings.filter(wrong).head(1).to_dicts():
            table.refuse_value(row["column"], row["text"], problem)
    return spellings.with_columns(value.round().cast(pl.Int64))
