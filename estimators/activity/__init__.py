"""The verdict that briefs show: one direction from all signals, and a level.

verdicts  `judge_activity`, which puts growth and levels together
alone     each signal by itself
bands     where each level begins
levels    a week among the region's earlier seasons
"""
