"""Places in the reader's language, each with its own preposition.

The catalogues know the built-in regions. Any other keeps the name that its file gave it.
"""

from collections.abc import Sequence
from functools import cache

from surveillance.wording.catalogue import ENGLISH, sentences
from surveillance.wording.messages import Message, message


def place_name(name: str) -> Message:
    """The place whose English name is given, as it stands alone: `Québec`."""
    code = _codes().get(name)
    return message(f"place.name.{code}") if code else name


def in_places(names: Sequence[str], more: int = 0) -> Message:
    """`in Quebec, Ontario and 3 more regions`, or `au Québec, en Ontario et dans 3 autres…`."""
    places = [
        message(f"place.in.{code}")
        if (code := _codes().get(name))
        else message("place.in", name=name)
        for name in names
    ]
    rest = [message("place.more", count=more)] if more else []
    return message("place.where", places=places + rest)


@cache
def _codes() -> dict[str, str]:
    prefix = "place.name."
    known = sentences(ENGLISH).items()
    return {forms[0]: key.removeprefix(prefix) for key, forms in known if key.startswith(prefix)}
