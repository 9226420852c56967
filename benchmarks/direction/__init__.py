"""How right the daily trends and their alerts are.

backtest      against hospital occupancy, by `score`, beside simple `rules`
simulated     against simulated outbreaks, and flat series with `faults`
late_reports  on counts that fill in late
path          counts through the checks to trends and alerts, as a night takes them
"""
