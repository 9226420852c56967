"""Downloading a source's files.

download   every source side by side, each file from the first address that works
transfer   one address: retries, redirects, conditional requests and limits
socrata    a Socrata dataset: its columns, rows and pages
sample     one small request, for `undercount doctor`
cache      each address's last answer, so that an unchanged file is not sent again
network    trusted authorities and proxies
secrets    addresses without their passwords and tokens
failures   why an address gave no file
settings   the `[fetch]` table
"""
