"""The next four weeks of each region's leading signal, learnt from the home's own history.

method      `forecast`, which runs the rest
weeks       the screened series and their nowcasts as weekly figures
outlooks    which series are forecast, from which week, and which are withheld
panel       one signal's series as arrays
course      their logs with the gaps filled, and the movements that foretell them
examples    past weeks with what followed, and the predictors
medians     the regression, and the damped trend for short histories
spread      the quantiles, from errors made out of sample
coherence   agreement with the direction, and between a place and its parts
chances     the chance of passing a figure in the four weeks
settings    the `[forecasts]` table
"""
