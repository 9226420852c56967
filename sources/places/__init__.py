"""Which region a row is about.

names        built-in regions, by code or name
own_regions  the regions of a user's file, built in or new
parents      which of them lies in which
health_service_areas  CDC's groups of counties
spellings    which of a file's names are one place
renames      the same, from one night to the next
populations  a user's table of populations
"""
