"""Which series a method is for."""

from dataclasses import dataclass

import polars as pl

from surveillance.signals import KindCode, having


@dataclass(frozen=True)
class Serves:
    """The kinds of signal that a method takes, and the days that their rows may cover."""

    kinds: tuple[KindCode, ...]
    periods: tuple[int, ...]

    def rows(self) -> pl.Expr:
        """Whether a row, which has a `signal` and its `days`, is for the method."""
        suits = pl.col("signal").is_in(having(kind=self.kinds))
        return suits & pl.col("days").is_in(self.periods)
