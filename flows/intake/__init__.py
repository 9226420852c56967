"""From the outside world to the rows that a night works on.

collect    gets the files: from addresses, a mirror or the command line
own_files  what a night adds to a user's files: its versions, and the files read with them
take_in    the stage: each file's way through what follows
snapshots  parses and archives one source's files
dating     the night that a set of files stands for
gating     accepts or refuses a snapshot, one pathogen at a time
holdings   each source's last good data
joining    regions that came in a file of their own
seasons    files that hold only their recent rows
choosing   one source for each series, and the sums of places that have none
silence    sources whose data have stopped
"""
