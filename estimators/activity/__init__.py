"""The verdict that briefs show: one direction from all signals, and a level.

verdicts     `judge_activity`, which runs the rest
levels       a week among the region's earlier seasons
from_trends  regions on a daily feed
"""
