"""The weekly nowcast, direction and levels, scored on real releases.

replay   the 2024-25 releases through the parsers, checks and stages
score    the scores, and the rivals
fit      the constants, chosen leaving out blocks of weeks
history  other seasons, Canada, and CDC's levels
plot     the calibration plot
"""
