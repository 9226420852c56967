"""A module for each publisher: its layouts, its traps, its addresses and its credit.

publisher   what each of them declares, and how that becomes a Source
viruses     what the weekly files share
"""
