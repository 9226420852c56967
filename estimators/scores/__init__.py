"""How what was published turned out.

interval_score   the weighted interval score, and the forecast of no change
record           `track_record`, for directions, nowcasts and forecasts
"""
