"""A message is an id with arguments. It becomes a sentence only when someone is to read it.

A message is encoded as a string, so that it fits in any text column. Any other string is a message
too, and says itself: that is how rows from an earlier release, which kept only English, still show.

A pattern in the catalogue names its arguments, each with the way to write it:

    {name}             text, as it is
    {what:message}     another message
    {names:list}       a list of messages: A, B and C
    {day:date}         7 March 2021; `short_date` gives 7 Mar 2021
    {cases:,.0f}       a number, by Python's `,`, `+`, `d`, `.Nf`, `.N%` or `g`
    {cases:case|cases} the singular or the plural, whichever goes with that number

The argument `count` chooses between a pattern's singular and its plural.
"""

import json
from collections.abc import Iterable
from datetime import date
from functools import cache, lru_cache
from string import Formatter
from typing import Any

from surveillance.wording import dates, numbers
from surveillance.wording.catalogue import forms_of, language, locale_of

Message = str
# ASCII's record separator, which marks a JSON text in RFC 7464 and is in no sentence.
MARK = "\x1e"
# The id of a message that is other messages in a row.
JOINED = "joined"


def message(message_id: str, /, **arguments: Any) -> Message:
    """The encoded message. Arguments are text, numbers, dates, messages or lists of those."""
    facts = {"id": message_id, **arguments}
    return MARK + _ENCODER.encode(facts)


def joined(parts: Iterable[Message | None], separator: str = " ") -> Message | None:
    """One message that says the parts in turn, or None if there are none."""
    given = [part for part in parts if part]
    if len(given) > 1:
        return message(JOINED, parts=given, separator=separator)
    return given[0] if given else None


def say(text: Message) -> str:
    """The message in the language being spoken."""
    return _said(text, language()) if text.startswith(MARK) else text


def tell(message_id: str, /, **arguments: Any) -> str:
    """The sentence for an id and its arguments, in the language being spoken."""
    spoken = language()
    forms = _patterns(message_id, spoken)
    plural = len(forms) > 1 and not _is_singular(arguments["count"], spoken)
    words = ""
    for literal, name, style in forms[plural]:
        # An abbreviation's own full stop also ends the sentence, as in "le 28 févr."
        doubled = literal.startswith(".") and words.endswith(".")
        words += literal[doubled:] + ("" if name is None else _written(arguments[name], style))
    return words


def ids_in(text: Message | None) -> list[str]:
    """The id of a message, or those of the messages that it joins. Plain text has none."""
    return [facts["id"] for part in parts_of(text) if (facts := facts_of(part))]


def parts_of(text: Message | None) -> list[Message]:
    """The messages that it joins, or else itself alone."""
    facts = facts_of(text)
    if facts.get("id") == JOINED:
        return [inner for part in facts["parts"] for inner in parts_of(part)]
    return [text] if text else []


def facts_of(text: Message | None) -> dict[str, Any]:
    """A message's `id` and arguments, with dates as ISO text. Plain text has none."""
    if not text or not text.startswith(MARK):
        return {}
    try:
        facts = json.loads(text[len(MARK) :])
    except ValueError:
        return {}
    return facts if isinstance(facts, dict) and isinstance(facts.get("id"), str) else {}


@lru_cache(maxsize=50_000)
def _said(text: Message, spoken: str) -> str:
    facts = facts_of(text)
    if not facts:
        return text
    message_id = facts.pop("id")
    if message_id == JOINED:
        return str(facts["separator"]).join(say(part) for part in facts["parts"] if part)
    return tell(message_id, **facts)


@cache
def _patterns(message_id: str, spoken: str) -> list[list[tuple[str, str | None, str]]]:
    """Each of a message's forms, as its pieces of text and the argument after each."""
    return [
        [(literal, name, style or "") for literal, name, style, _ in Formatter().parse(pattern)]
        for pattern in forms_of(message_id, spoken)
    ]


@lru_cache(maxsize=5_000)
def _is_singular(count: float, spoken: str) -> bool:
    return locale_of(spoken).plural_form(count) == "one"


def _written(value: Any, style: str) -> str:
    if value is None:
        return ""
    if not style:
        return str(value)
    if style == "message":
        return say(value)
    if "|" in style:
        return style.split("|")[not _is_singular(round(value), language())]
    if style == "list":
        return in_a_list([say(item) for item in value])
    if style in dates.STYLES:
        day = date.fromisoformat(value) if isinstance(value, str) else value
        return dates.STYLES[style](day)
    return numbers.number(value, style)


def in_a_list(items: list[str]) -> str:
    """`A, B and C`. Semicolons part items that have commas of their own, such as `Erie, NY`."""
    if len(items) < 2:
        return "".join(items)
    separator = "; " if any(", " in item for item in items) else ", "
    return tell("text.and", first=separator.join(items[:-1]), last=items[-1])


def _plain(value: Any) -> Any:
    """Dates and NumPy's numbers as JSON can hold them."""
    return value.isoformat() if isinstance(value, date) else value.item()


_ENCODER = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False, default=_plain)
