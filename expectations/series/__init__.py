"""The frame that the checks work on, and what comes out of it.

columns        every column that one check hands to the next
timeline       the frame's layout, and looking along a series
windows        medians of the rows before each row
baseline       the count that is expected on a day, and its noise
stretches      the reports that follow a sudden change, against the level before it
step_fit       a step, fitted beside weekdays and a curve
hidden_counts  counts hidden for privacy
screening      verdicts become the versions of the screened series
doubt          how later stages know an unconfirmed step; `thin_days`, a day still filling in
indicators     weekly totals and rates; `nation_totals` adds nations
"""
