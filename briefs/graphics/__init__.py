"""Pictures. Their shapes are worked out once, and labelled in each language.

plotting  scales, ticks and SVG paths
chart     what a chart holds, and what its two kinds share
captions  a chart in words
timelines the last months of a region's counts and estimates
seasons   this season over earlier ones
tiles     the map of states and provinces
areas     the map of a place's parts, from the `shapes` of a GeoJSON file
spread    what the front page maps and ranks
svg       a chart as SVG, for pages
picture   a chart as a PNG, for email
"""
