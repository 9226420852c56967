"""Checks of admissions and emergency visits, for one pathogen at a time.

gate          whether a download's measurements may replace the last good ones
changes       what changed between two snapshots
checks        the night's checks in order, and what they give
weeks         the frame that the weekly checks share, and how a fault is recorded in it
values        impossible values, false zeros, hidden counts and missing weeks
hospitals     voluntary reporting, and falls in the share of hospitals that report
copies        a week that repeats the last, and a column that repeats another
steps         backlogs, collapses, changes of unit and new levels
daily         daily admissions, through the checks of daily cases
lateness      late releases, and each region's freshest series

A week is judged from that week and earlier ones, so later weeks do not change its screened value.
"""
