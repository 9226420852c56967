"""Layout and words. No logic about the data lives here.

site/, email/   Jinja templates and styles
locale/         the message catalogues: a folder for each language, a file for each subject
translations    finds entries that are missing or stale
"""
