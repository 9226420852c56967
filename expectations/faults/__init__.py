"""A file for each kind of reporting fault: its expectations, what they do to a row, its findings.

thinning_tail     newest days that are still filling in; `thinning_fit` measures them
between_sources   a change of source, and sources that disagree
impossible        more than there are people; cases that are the tests; frozen negatives
repeats           one report copied again and again
gaps/             reports that did not come, and those that make up for them
steps/            counts that move to another level overnight
partial           stalled tests and incomplete days
backlog           one report far above its level
snapshot_changes  what changed between two downloads, after the gate
"""
