"""The commands. Each imports what it needs when it runs, so that the quick ones stay quick.

running    run, backfill, serve
demo       demo
preview    preview
doctor     doctor
reading    sql, diff
forecasts  scores, export
operating  status, send, init
history    retract, brief
options    the options that several share
"""
