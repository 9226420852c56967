"""The ranges in which publishers hide small counts."""

import re

# The least and the most that a hidden count can be. `<5` does not say whether it can be 0.
Bounds = tuple[int | None, int]


def bounds_in(text: str) -> Bounds | None:
    """The bounds that a text such as `<5`, `5 or fewer` or `1-4` states, or None."""
    text = text.strip("*()[] ").lower()
    if match := re.fullmatch(
        r"(?:<|&lt;|lt|(?:less|fewer) than|under|moins de) ?([1-9]\d{0,2})", text
    ):
        return None, int(match[1]) - 1
    if match := re.fullmatch(
        r"(?:<=|=<|≤) ?(\d{1,3})|(\d{1,3}) (?:or less|or fewer|ou moins)", text
    ):
        return None, int(match[1] or match[2])
    match = re.fullmatch(r"(\d{1,3}) ?(?:[-–—]|to|à|\.\.) ?(\d{1,3})", text)
    return (int(match[1]), int(match[2])) if match and int(match[1]) <= int(match[2]) else None
