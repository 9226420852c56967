"""Which region a row is about.

names                 built-in regions, by code or name; `codes` has those that are in doubt
own_regions           the regions of a user's file; `built_in_places` says which are not new
spellings             which of a file's names are one place
renames               the same, from one night to the next
populations           a user's table of populations
parents               which region lies in which; `memberships_file` reads a user's table of that
health_service_areas  CDC's groups of counties
"""
