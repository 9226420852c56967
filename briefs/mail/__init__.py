"""Turning letters into email, and delivering each exactly once.

settings       who gets the brief, and through which server
message, mime  what an email says, and its bytes
notices        the short letters: to the operator, that data have stopped, and corrections
post           queueing and delivering
ledger         the durable record of every email
smtp, login    the mail server, and its password or token
outbox         files in place of a server
"""
