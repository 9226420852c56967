"""Reports that did not come.

silence   missing rows, skipped reports, totals that fell
catch_up  a report that makes up for a gap
rhythm    the usual days off, and changes of schedule
"""
