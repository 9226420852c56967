"""How later stages know a screened count that may yet prove a fault. It needs no validator."""

import polars as pl

from surveillance.wording.messages import message, say


def unconfirmed_id(metric: str) -> str:
    """The id of the message that marks such a count of cases, of tests, or of a lone `value`."""
    return f"reason.unconfirmed.{metric}"


def unconfirmed(metric: str) -> pl.Expr:
    """Whether a SCREENED row's count is part of an overnight step that was not settled on its day.

    The reason may be a message, or in words.
    """
    name = unconfirmed_id(metric)
    return pl.col("reason").str.contains_any([name, say(message(name))]).fill_null(False)
