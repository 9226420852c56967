"""The growth of any signal, from its last five weeks.

traits     the signals that can be judged, best first
trailing   a daily series as weeks
series     every signal as one kind of series, with its nowcast
kalman     each signal's growth, and the fitted constants
choosing   which signals stand behind a direction
direction  one probability from a region's signals and its nation's
notes      late and opposed signals
"""
