"""The files that users bring.

layouts         their headers, and the regions that they name
custom          a file of figures: its steps in order. Start here
shapes          the columns that such a file may have; `known_files` are other publishers'
signal_columns  each signal's columns and units; `column_names` checks those that settings name
versions        the newest of the rows that were published more than once
indicators      a long file's rows, as columns; `meaning` understands their names
pathogens       which pathogen each row is about
outcomes        rows of results, as cases and tests
derived         negatives and percentages, as cases and tests
hidden          small counts that are hidden for privacy; `ranges` reads `<5` and `1-4`
periods         the days that each row covers
series          one pathogen's rows, as totals and strata
surveys, age    files of surveys, and of cases aged 70 and over
"""
