"""Errors that are shown to the user as they stand."""


class WarehouseError(Exception):
    """The warehouse cannot be read or written. The message says why, and what to do."""


class QueryError(Exception):
    """An analyst's query is wrong."""
