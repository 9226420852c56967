"""The kinds of alert.

trend_rules       when each kind of trend alert opens and closes
trend_messages    what such an alert says
verdict_rules     when each alert on the weekly verdict opens and closes
verdict_messages  what such an alert says
strata            an age group stands out, or another subtype leads
wastewater        wastewater parts from admissions
data_stale        a region's signal is overdue
estimate_revised  a figure that was already sent has moved
"""
