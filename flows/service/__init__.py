"""The processes around a night.

launch      runs a flow from the command line; `imports` makes that start sooner
parameters  what Prefect may record of the call
server      a Prefect server on loopback; `server_process` is the child that runs it
records     that server's password, and the pruning of its records
schedule    `undercount serve`: one run each night
lock        one writer to a home at a time
"""
