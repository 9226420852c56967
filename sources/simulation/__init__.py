"""Seeded, simulated data whose truth and reporting faults are known.

outbreak       a daily COVID-19 outbreak as tidy tables, from the next three
epidemic       infections, testing and cases
faults         faults within one night's files
serology       antibody surveys
revisions      faults between two nights' files
files          the outbreak in the publishers' layouts
winter         three viruses week by week, with earlier seasons
winter_files   the winter as the publishers would release it: late, and with a few faults
department     one state's own file of counties, ages and further signals
demo           all of them in one mirror
"""
