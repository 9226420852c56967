"""What one reader is told, as facts. Nothing here depends on the language until it is said.

reader      the whole digest, with an outlook for each pathogen
scope       which places it is about, and which of them are counted
places      where each region stands, and what may be shown as current
standing    what is known of one pathogen in one region
figures     a direction, an estimate, a week's reading
series      freshness and screened values, as one long table of every signal
weeks       every measure by week, and each region's newest readings
forecast    each place's forecast, its chances and its track record
totals      the sum of regions that have no nation
alerts      which alerts hold, and which are new
rules       where the department's thresholds stand
claims      what an item of news says, and whether it was so in the last brief
stories     the news, grouped and ranked
burden      the measures that regions are shaded and ranked by
history     a region's whole series, for its charts and its CSVs
comparison  the estimators side by side
data_notes  findings and the operator's overrides
"""
