"""The processes around a night.

launch    runs a flow from the command line
server    a Prefect server on loopback
schedule  `undercount serve`: one run each night
lock      one writer to a home at a time
"""
