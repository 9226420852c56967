"""The alerts that follow the weekly verdict.

episodes       `activity_alerts`, which runs the other two
openings       when each alert opens and closes
announcements  what it says
"""
