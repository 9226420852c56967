"""A file for each kind of reporting fault: its expectations, what they do to a row, its findings.

A check that takes a `Review` is for values that stand alone. Its `SERVES` gives the kinds of signal
and the periods that it suits, and without one it suits them all. The rest are for running counts.

thinning_tail     newest days that are still filling in; `thinning_fit` measures them
incomplete_weeks  the newest weeks of a signal that takes weeks to come in
between_sources   a change of source, and sources that disagree
hidden            counts hidden for privacy
impossible        figures outside their range; cases that are the tests; frozen negatives
coverage          periods in which too few hospitals reported
fraction          shares that are a fraction of the truth for every virus
copied_column     a column that has become another
repeats           one figure copied again and again
gaps/             reports that did not come, and those that make up for them
steps/            figures that move to another level overnight
partial           stalled tests and incomplete days
backlog           one report far above its level
snapshot_changes  what changed between two downloads, after the gate
"""
