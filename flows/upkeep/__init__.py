"""What keeps an unattended home right, or makes it say that it is not.

failures       records a night that failed, and tells the operator
interruptions  notices a night that was killed
stoppages      tells readers and the operator, once, that a source has stopped
health         whether all is well, for `status` and the heartbeat
heartbeat      calls a monitor after a good night
retraction     takes a run back, also one that a wrong clock dated in the future
pages          deletes old briefs, and renders them again
"""
