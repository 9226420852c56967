"""`anchored`: the share ever infected, following the cases between antibody surveys.

method       the estimate, and when it is in doubt
paths        from cases and surveys to a daily path
state_space  the filter and smoother, with their constants
"""
