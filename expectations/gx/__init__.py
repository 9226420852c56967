"""Great Expectations itself.

validation  runs expectations on a frame, and gives each row's verdicts
data_docs   the night's one page of results
"""
