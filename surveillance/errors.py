"""Errors that are shown to the user as they stand, without a traceback."""


class InputError(Exception):
    """A file cannot be read. The message names the file, the place and the remedy."""


class FetchError(Exception):
    """No address gave the file. The message says why for each, and holds no secret."""


class SettingsError(Exception):
    """The call or the settings are wrong. The message names the setting and the remedy."""


class WarehouseError(Exception):
    """The warehouse cannot be read or written. The message says why, and what to do."""


class QueryError(Exception):
    """An analyst's query is wrong."""
