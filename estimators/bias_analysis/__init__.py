"""`bias_analysis`: Wu et al.'s correction for the untested and for imperfect tests.

method     the formula, on each Sunday and for each scenario
priors     the paper's priors, and their melding
quantiles  the quantiles of the draws, for many days at once
"""
