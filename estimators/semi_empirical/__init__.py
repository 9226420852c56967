"""`semi_empirical`: Chiu and Ndeffo-Mbah's estimate from positivity and the testing rate.

method       the four measures
calibration  the fit to antibody surveys, made or reused
evidence     what the fit uses of surveys and counts
sampler      running the chains until they converge
chains       the chains' moves
posterior    the published posterior, and each region's own draws
"""
