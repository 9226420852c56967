"""What the gate measures in a download. Each file gives figures for every pathogen at once.

overlap       the last good snapshot's rows, each beside the new one's; and what a `Figure` is
sense         rows and columns that cannot be right
losses        a file that is older, or has lost much
earlier_print  one that ends on the same day, but was made before
replacements  a column whose past now holds something else
"""
