"""How well the checks find reporting faults.

real       known faults in the daily feeds
simulated  faults planted in simulated outbreaks
signals    the checks of weekly admissions and emergency visits
"""
