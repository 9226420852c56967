"""A series split into parts, such as age groups or subtypes, and the total of those parts.

labels   age groups and subtypes as people write them, and which overlap
columns  the columns that split a user's file
sites    wastewater sites, and their median
us_ages  the populations of CDC's age groups
totals   which rows are the total, or which add up to it
"""
