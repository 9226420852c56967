"""Whether a signal is growing, and how surely.

methods   which method serves what, and which speaks for a region and day
daily/    cases beside tests, from pairs of the same weekday
weekly/   any signal, from its last five weeks
batches   a few regions at a time
settings  what an operator can change
"""
