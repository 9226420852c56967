"""The frames that the checks work on, and what comes out of them.

values         the frame of values that stand alone
timeline       the frame of running counts, and looking along a series
columns        every column of it that one check hands to the next
windows        medians of the rows before each row
baseline       the count that is expected on a day, and its noise
stretches      the reports that follow a sudden change, against the level before it
step_fit       a step, fitted beside weekdays and a curve
screening      verdicts become the versions of the screened series
doubt          how later stages know an unconfirmed step; `thin_days`, a day still filling in
indicators     weekly totals and rates; `nation_totals` adds nations
"""
