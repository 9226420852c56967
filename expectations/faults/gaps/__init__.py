"""Reports that did not come.

missing   periods with no row or no value
zeros     a zero that stands for no report, among values
silence   blanks and skipped reports in running counts, and totals that fell
catch_up  a report that makes up for a gap
rhythm    the usual days off, and changes of schedule
"""
