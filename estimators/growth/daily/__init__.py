"""From screened counts to a call on each signal, in this order.

trends          `trends_in_batches`, which runs the rest
late_reports    nowcasts and thin tails
trend_days      which days get a trend
windows         each day's last four weeks, as known on that day
growth          weekly growth and its variance
sudden_changes  whether a fault would explain the growth
week_on_week    the totals that alerts quote
nation_sums     nations from their members
signals         all of the above, as one frame
calls           the probability and its word
notes           why a trend is missing, or what to bear in mind
"""
