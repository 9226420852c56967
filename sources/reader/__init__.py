"""The one reader behind every source: from bytes, however they were saved, to typed columns."""
