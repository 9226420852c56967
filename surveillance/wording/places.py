"""Places in the reader's language, each with its own preposition.

The catalogues know the built-in regions. Any other keeps the name that its file gave it.
"""

from collections.abc import Sequence

from surveillance.wording.catalogue import ids_by_english
from surveillance.wording.messages import Message, message

_NAME, _IN = "place.name.", "place.in."


def place_name(name: str) -> Message:
    """The place whose English name is given, as it stands alone: `Québec`."""
    known = ids_by_english(_NAME).get(name)
    return message(known) if known else name


def in_places(names: Sequence[str], more: int = 0) -> Message:
    """`in Quebec, Ontario and 3 more regions`, or `au Québec, en Ontario et dans 3 autres…`."""
    places = [
        message(known.replace(_NAME, _IN))
        if (known := ids_by_english(_NAME).get(name))
        else message("place.in", name=name)
        for name in names
    ]
    rest = [message("place.more", count=more)] if more else []
    return message("place.where", places=places + rest)
