"""Which text a spreadsheet would run as a formula."""

import re

FORMULA = r"^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])"
PLAIN_NUMBER = r"^[+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?$"


def neutral(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would evaluate."""
    risky = re.match(FORMULA, text) and not re.fullmatch(PLAIN_NUMBER, text)
    return f"'{text}" if risky else text
