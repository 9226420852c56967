"""What a region's page tells beyond its verdict, as facts. A batch of regions is read at a time.

batch      reads all of this for some regions
signals    each signal's own verdict and bands, the rules on it, and the figure behind the level
season     a signal's weeks, and this season so far beside earlier ones
strata     the weeks of each age group or subtype, and which small counts are hidden
groups     those weeks as a table for each signal
leaders    who is hit hardest, and which subtype dominates
parts      the places within a place, ranked
downloads  the CSVs
"""
