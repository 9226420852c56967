"""From tonight's files to the rows that the night works on.

collect   gets the files: from publishers, a mirror or the user
take_in   parses, gates, archives and merges them. Start here
gating    the gate, for one pathogen at a time
holdings  each source's last good data, from one run to the next
"""
