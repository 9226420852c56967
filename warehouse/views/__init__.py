"""The public SQL names.

The `.sql` files, run in order, select the columns, with every pathogen in the schema `by_pathogen`.
`names` gives each of those its twin in the main schema, and every name its comments.
"""
