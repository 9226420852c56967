"""A module for each publisher: its layouts, its traps, its addresses and its credit.

publisher                             what each declares, and how that becomes a Source
cdc_nhsn, cdc_nssp, cdc_nrevss, rvdss the weekly feeds; `viruses` is what they share
cdc_nwss, phac_wastewater             wastewater, also weekly
ctp, ccodwg, ccodwg_timeline          the daily feeds of every state or province
ontario, quebec, alberta, bc          the provinces' own daily files
cdc_serology                          antibody surveys
"""
