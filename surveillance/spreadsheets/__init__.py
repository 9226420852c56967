"""Keeps text from being run as a formula: `formulas` for one cell, `frames` for a table."""
