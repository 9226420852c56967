"""Turning letters into email, and delivering each exactly once.

settings       the `[mail]` table; `audience` is its subscribers and channels
message, mime  what an email says, and its bytes
notices        the short letters: to the operator and the editor, of stopped data, and corrections
post           queueing; `rounds` delivers what is queued
ledger         the durable record of every email and post; `ledger_file` opens and upgrades it
smtp, login    the mail server, and its password or token; `pace` keeps within its limit
channels       Teams, Slack and webhooks
outbox         files in place of a server
"""
