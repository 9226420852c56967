"""A file for each kind of reporting fault: its expectations, what they do to a row, its findings.

In the order in which they run:

    thinning_tail     newest days that are still filling in; `thinning_fit` measures them
    between_sources   a change of source, and sources that disagree
    impossible        more than there are people; cases that are the tests; frozen negatives
    repeats           one report copied again and again
    silence           missing rows, skipped reports, totals that fell
    sudden            an overnight step: a backlog of several days, a collapse, or not yet known
    restated          a total that was multiplied, with the counts after it
    partial           stalled tests and incomplete days
    catch_up          a report that makes up for a gap; `rhythm` knows the usual days off
    backlog           one report far above its level
    level_shift       a lasting step in one series alone; `fitted_step` finds it in noise

`snapshot_changes` compares two downloads, after the gate.
"""
