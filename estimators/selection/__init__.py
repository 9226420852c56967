"""`selection`: Benatia, Godefroy and Lewis's curve of positivity on testing.

method   the variants and their measures
sample   which pairs of days are used
fit      the regression
windows  a fit for each eight days, and how far it can be trusted
"""
