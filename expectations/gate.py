"""The gate: whether each pathogen's part of a download may replace the last good one."""

import pandas as pd
import polars as pl

from expectations.downloads.earlier_print import earlier_prints
from expectations.downloads.losses import lost_counts, lost_values
from expectations.downloads.overlap import Figure, Overlap, overlap
from expectations.downloads.replacements import replaced_counts, replaced_values
from expectations.downloads.sense import impossible_counts, impossible_values
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.settings import CheckSettings
from sources.model import Parsed, Source
from surveillance.pathogens import COVID


@registered
class ExpectFiguresToKeepTheirLimits(RowExpectation):
    """Each row is a `Figure`."""

    description: str | None = "A download makes sense, and follows from the last good one."
    column_list: list[str] = columns("value", "least", "most")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a reason to refuse."""
        return (rows.value < rows.least) | (rows.value > rows.most)


def refusals(both: Overlap, settings: CheckSettings) -> dict[str, list[str]]:
    """The reasons to refuse each pathogen that has any. Strata stand or fall with their totals."""
    least = settings.min_share_kept
    figures, old = [*impossible_values(both.new)], both.old
    if old.measurements.height:
        figures += [*lost_values(both, least), *(replaced_values(both) if least else ())]
    figures += impossible_counts(both.new)
    if old.all_counts.height or old.surveys.height or old.age.height:
        unreadable = {figure.pathogen for figure in figures if figure.always_told}
        figures += lost_counts(both, least)
        figures += [f for f in replaced_counts(both) if least and f.pathogen not in unreadable]
    figures += earlier_prints(both) if least else ()
    schema = pl.Schema(Figure.__annotations__)
    table = pl.DataFrame(figures, schema, orient="row")
    table = Validator().flag("download", table, {"refused": ExpectFiguresToKeepTheirLimits()})
    # An older or emptied file fails in many ways, and the first says it all.
    first = pl.struct("pathogen", "always_told").is_first_distinct()
    told = table.filter("refused").filter(first | pl.col("always_told"))
    return dict(told.group_by("pathogen").agg("reason").iter_rows())


def check_download(
    source: Source, parsed: Parsed, previous: Parsed | None, settings: CheckSettings
) -> list[str]:
    """The reasons to refuse COVID-19's part; none to accept it. Both are cut at the as-of date."""
    return refusals(overlap(source, parsed, previous or Parsed()), settings).get(COVID, [])
