"""The files that users bring.

layouts    their headers, and the regions that they name
custom     a file of counts: its steps in order
shapes     the columns that such a file may have; `signal_columns` gives each signal's
           and `column_names` checks those that settings name
series     its rows, as totals and strata
pathogens  which pathogen each row is about
outcomes   rows of results, as cases and tests
derived    negatives and percentages, as cases and tests
hidden     small counts that are hidden for privacy; `ranges` reads `<5` and `1-4`
periods    the days that each row covers
guess      the settings that would read a refused file
columns    a guess at what its columns hold
surveys    a file of surveys
age        a file of cases by age
"""
