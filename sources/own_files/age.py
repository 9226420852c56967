"""A user's own daily cases among people aged 70 and over."""

from collections.abc import Sequence

import polars as pl

from sources.file_options import FileOptions
from sources.model import Parsed
from sources.own_files.layouts import REGION_LABELS, adapted, identified
from sources.publishers.publisher import Publisher
from sources.reader.duplicates import one_row_each
from sources.reader.layout import Layout
from sources.reader.table import Table
from sources.series import KEY

_VALUES = ("cases_70_plus", "cases_all_ages")
LAYOUT = Layout(
    "a file of cases by age",
    labels=REGION_LABELS,
    dates={"date": ("date",)},
    counts={name: (name,) for name in _VALUES},
    optional=("parent", "cases_all_ages"),
    own=True,
    companion=True,
)


def layouts(options: FileOptions) -> Sequence[Layout]:
    """The layout under the user's headers, then plain: those may be meant for another file."""
    return adapted(LAYOUT, options), LAYOUT


def tidy(tables: Sequence[Table]) -> Parsed:
    """The AGE rows of all the files, and the regions that are new."""
    series, regions = identified(tables)
    old, everyone = (pl.col(name) for name in _VALUES)
    for table in series:
        # A negative total is a correction, whose parts can have any size.
        too_many = (old > everyone) & (everyone >= 0)
        table.refuse(too_many, "cases_70_plus", "is more than the cases of all ages. Correct it.")
    table = one_row_each(series, KEY, _VALUES, summed=_VALUES)
    return Parsed(age=table.frame, regions=regions, notes=table.notes)


PUBLISHER = Publisher(
    name="age",
    title="Cases by age",
    credit="Cases by age, from the operator's own file",
    layouts=layouts,
    tidy=tidy,
)
