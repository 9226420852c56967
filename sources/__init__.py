"""Publishers' files: fetching them, and parsing them into one tidy table."""
