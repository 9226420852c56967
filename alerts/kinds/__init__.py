"""The kinds of alert, apart from those that follow the weekly verdict.

trend_rules       when each kind of trend alert opens and closes
trend_openings    those rules, applied day by day
trend_messages    what such an alert says
data_stale        a region's signal is overdue
estimate_revised  a figure that was already sent has moved
"""
