"""How right the estimators are.

prevalence  against PCR surveys; `plot` draws the figure
antibodies  against antibody surveys
papers      against the published figures
inputs      what a night would give the estimators
scores      errors and coverage, as Markdown tables
"""
