"""The verdict that briefs show: one direction from all signals, a level, and their alerts.

verdicts       `judge_activity`, which runs the next six
series         every signal as one kind of series, with its nowcast
growth         each signal's growth, and the fitted constants
direction      one probability from the signals and the nation
levels         a week among the region's earlier seasons
notes          late and opposed signals
from_trends    regions on a daily feed
episodes       `activity_alerts`, which runs the last two
openings       when each alert opens and closes
announcements  what it says
"""
