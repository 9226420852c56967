"""`tracker`, the headline: how many people would test positive by PCR.

method  the estimate, its interval, and when it is withheld
proxy   what the counts alone imply
pull    how far earlier PCR surveys move that
"""
