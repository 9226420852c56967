"""Measurements of accuracy and speed. Run each with `python -m benchmarks.NAME`.

How right it is:

    screening/   the checks
    direction/   daily trends and their alerts
    activity/    weekly nowcasts, direction and level
    forecast/    the next four weeks
    estimates/   the prevalence estimators
    chaos        a season of nights in which everything fails

What it costs:

    night, season, scale, growth     a night, a backfill, every county, and sixty nights
    reading, estimators, rendering   one stage each

`data` finds the publishers' files, and `releases` the code to compare with. `processes` times a
command, and `floor` is the least that a night can cost.
"""

import surveillance  # noqa: F401 - it keeps this package's released paths importable
