"""`undercount doctor`: trying everything that a night needs, and changing nothing.

report     the checks in order, and how they are printed. Start here
result     what one check found
feeds      each source's address, layout and newest data
senders    the mail login, the channels, the monitor and the publishing command
machine    proxy, certificates, clock, memory, free space and permissions
"""
