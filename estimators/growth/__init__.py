"""Whether a signal is growing, and how surely.

daily/    cases beside tests, from pairs of the same weekday
weekly/   any signal, from its last five weeks
settings  what an operator can change
"""
