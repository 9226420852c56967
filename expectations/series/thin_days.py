"""How later stages know the screened days that are still filling in. It needs no validator."""

import polars as pl

from surveillance.wording.messages import message, say

THIN = message("reason.thinning_tail")


def is_thin() -> pl.Expr:
    """Whether a SCREENED row lies in a thin tail, be its reason a message or in words."""
    return pl.col("reason").is_in([THIN, say(THIN)]).fill_null(False)
