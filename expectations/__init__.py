"""Great Expectations suites, their findings, and the screened series."""
