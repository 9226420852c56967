"""Figures that move to another level overnight.

sudden        finds a step, and follows it until it shows itself to be one of the next two
long_backlog  a rise that drops back as suddenly
collapse      a fall to a fraction
restated      a total that was multiplied, with the counts after it
level_shift   a lasting step in one series alone; `fitted_step` finds it in noise
abrupt        all of those in values that stand alone
lone          a smaller break from the trend that nothing else shares
"""
