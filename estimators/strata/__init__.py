"""What stands out among a signal's parts.

weeks     a dimension's weekly counts, where they are fit to compare
ages      a group beside its own earlier seasons, and beside the total
subtypes  which one leads
"""
