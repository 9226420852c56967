"""Settings that would read a refused file. They are shown to the user, and never applied.

A guess must be believable, or not be made. Where two readings are plausible, the user is asked.

guess     tries settings until the file reads. Start here
cells     a file's columns as text, and the question that shows a row of each
labels    which columns hold the date, the region and the pathogen
figures   which hold the figures
repeats   which tell apart the rows of one region and date
"""
