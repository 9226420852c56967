"""The digest in the language being spoken, as plain text for each template to escape.

    summary  the one sentence at the top, the age of the data, and what failed
    rows     a place's row: level, direction, and this week beside last
    news     a story's title and explanation
    notes    findings, overrides and sources
    labels   simulated, archived and hindsight

The sentences are in `templates/locale/`.
"""
