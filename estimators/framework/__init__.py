"""What the methods share. Each one reads a `Panel` and writes to a `Sheet`.

panel         the inputs, cut at the night and split by region
series        one region's counts as daily arrays
fortnights    positivity and the testing rate over 14 days
totals        cases and tests to date
collapse      whether testing has collapsed
flags         reasons for caution or for withholding
nation_means  nations from their members
sampling      seeded random numbers
results       the sheet, and the tables that it becomes
absences      a reason for each region that has no current estimate
columns       those tables built with little memory
"""
