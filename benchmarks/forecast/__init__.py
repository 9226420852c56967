"""Forecasts beside CDC's ensembles, and beside a forecast of no change.

__main__   prints the tables of docs/forecasts.md
replay     the nights of 2024-25, through every stage; and forecasts from other inputs
score      the truth, the rivals, and the scores
plot       the best and the worst month
"""
