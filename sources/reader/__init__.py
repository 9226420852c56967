"""One reader for every file: bytes become a Table of text, and then dates and numbers.

formats/    bytes to a grid of cells, within the `limits`
header      the row that matches a `layout`
read        the steps in order
rows        data, told from totals and footnotes
across      a column per date, stacked into rows
weeks       ISO and MMWR weeks, as dates; `seasons` gives their years
dates       dates in any usual spelling
misdated    rows whose date is absent, stray or flipped
numbers     counts and percentages
duplicates  one row for each key
table       the rows so far, and how to refuse one
spelling    names as people type them
"""
