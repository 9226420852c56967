"""Numbers with the separators of the language being spoken."""

from functools import cache

from surveillance.wording.catalogue import language, locale_of


def number(value: float, style: str = ",.0f") -> str:
    """`value` by a Python format, such as `,.0f` or `.1%`. Python rounds, and Babel spells."""
    return format(value, style).translate(_symbols(language()))


def percentage(points: float) -> str:
    """A number that is already in percent, with no more decimals than it has."""
    return f"{points:g}%".translate(_symbols(language()))


def significant(value: float, digits: int) -> float:
    """`value` rounded to that many significant digits."""
    return float(f"{value:.{digits}g}")


@cache
def _symbols(spoken: str) -> dict[int, str]:
    from babel.numbers import format_percent, get_decimal_symbol, get_group_symbol

    locale = locale_of(spoken)
    return {
        ord(","): get_group_symbol(locale),
        ord("."): get_decimal_symbol(locale),
        ord("%"): format_percent(0, locale=locale).removeprefix("0"),
    }
