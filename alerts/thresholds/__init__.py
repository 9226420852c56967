"""A department's own rules, such as "influenza above 2% of emergency visits for two weeks".

settings  one `[[rules]]` table
figures   the weekly figures that a rule watches
status    whether it is on in each week, and its alerts
"""
