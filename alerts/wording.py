"""Numbers and dates as an official reads them."""

from datetime import date


def long_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def count(value: float) -> str:
    """A whole number with at most three significant digits."""
    return f"{float(f'{value:.3g}'):,.0f}"


def movement(change: float) -> str:
    """'rose 12%' or 'fell 30%', and 'rose 3.4-fold' where a percentage would be hard to read."""
    if change >= 2:
        return f"rose {1 + change:,.1f}-fold"
    return f"{'rose' if change > 0 else 'fell'} {abs(change):.0%}"


def percents(before: float, now: float) -> tuple[str, str]:
    """Two shares, with the fewest decimals that tell them apart."""
    for decimals in (1, 2, 3):
        texts = f"{before:.{decimals}%}", f"{now:.{decimals}%}"
        if texts[0] != texts[1] and min(before, now) >= 10 ** -(decimals + 1):
            break
    return texts


def one_in(share: float) -> str:
    """'1 in 140', to two significant digits."""
    return f"1 in {float(f'{1 / share:.2g}'):,.10g}"
