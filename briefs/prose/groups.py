"""Age groups, subtypes and other groups in words."""

from briefs.detail import leaders
from briefs.detail.groups import Cell, Group, Split
from briefs.prose.signals import WRITTEN, signal_title
from sources.strata.labels import AGE, SUBTYPE, UNKNOWN, UNSUBTYPED
from surveillance.signals import signal
from surveillance.wording import rounding
from surveillance.wording.catalogue import is_known
from surveillance.wording.messages import tell
from surveillance.wording.text import capitalised, one_line

# With more groups than this level at the top, none is named.
MOST_NAMED = 3


def split_title(split: Split, sentinel: bool) -> str:
    """`Hospital admissions by age`."""
    own = f"groups.by.{split.dimension}"
    by = tell(own) if is_known(own) else one_line(split.dimension.replace("_", " "))
    return tell("groups.title", what=signal_title(split.measure, sentinel), by=by)


def group_name(group: Group) -> str:
    """As its file gave it, unless its name is in words."""
    worded = {UNKNOWN: "groups.unknown", UNSUBTYPED: "subtypes.not_subtyped"}.get(group.name)
    return tell(worded) if worded else one_line(group.name)


def cell_words(split: Split, group: Group, cell: Cell) -> tuple[str, str]:
    """The figure that groups are compared by, and the count behind it if that is a rate."""
    if cell.hidden or cell.value is None:
        return ("", tell("groups.hidden")) if cell.hidden else (rounding.MISSING, "")
    plain = WRITTEN[signal(split.measure).kind](cell.value)
    if not split.by_rate:
        return plain, ""
    return rounding.rate(split.shown(group, cell.value) if group.population else None), plain


def split_caption(split: Split) -> str:
    """What the table's figures and lines are."""
    entry, names = signal(split.measure), {group.name for group in split.groups}
    top = (rounding.rate if split.by_rate else WRITTEN[entry.kind])(split.top)
    lines = [
        tell("groups.rates") * split.by_rate,
        tell("subtypes.overlap") * any(n.partition("(")[0] in names - {n} for n in names),
        tell("groups.means") * (entry.trait("over_days") != "sum"),
        tell("groups.period", first=split.first, last=split.last, top=top),
        tell("groups.why_hidden") * any(group.season.hidden for group in split.groups),
    ]
    return " ".join(filter(None, lines))


def findings_of(split: Split) -> str:
    """Who is hit hardest, or which subtype dominates, or why that cannot be said."""
    if len(split.known) < 2 or (split.dimension == SUBTYPE and not split.counted):
        return ""
    if not leaders.comparable(split):
        return tell("groups.incomplete")
    if split.dimension == SUBTYPE:
        first, *rest = [_dominance(contest) for contest in leaders.contests(split)] or [""]
        opening = first and tell(
            "subtypes.in_weeks", weeks=split.weeks, day=split.last, finding=first
        )
        return " ".join([opening, *map(capitalised, rest)])
    if split.unknown >= leaders.MOSTLY_UNKNOWN:
        return tell("groups.not_ranked")
    return _hardest_hit(split) if split.counted else _highest(split)


def warning_of(split: Split) -> str:
    """That many events are in no known group."""
    if split.dimension == SUBTYPE or split.unknown < leaders.MANY_UNKNOWN:
        return ""
    if any(group.recent.hidden for group in split.groups):
        return tell("groups.many_unknown_hidden")
    return tell(f"groups.many_unknown{'_ages' * (split.dimension == AGE)}", share=split.unknown)


def _hardest_hit(split: Split) -> str:
    top, what = leaders.hardest_hit(split), signal(split.measure).name
    if not top:
        return tell("groups.too_few", day=split.last)
    if len(top) > min(MOST_NAMED, len(split.known) - 1):
        return tell("groups.level", day=split.last)
    who, basis = _who(split, top), "rate" if split.by_rate else "count"
    words = tell(f"groups.{basis}_{'tied' if len(top) > 1 else 'leads'}", day=split.last, who=who)
    if len(top) == 1 and not top[0].recent.hidden:
        figure = cell_words(split, top[0], top[0].recent)[0]
        words += " " + tell(f"groups.{basis}_figure", figure=figure, what=what)
    return words if split.by_rate else f"{words} {tell('groups.no_populations')}"


def _highest(split: Split) -> str:
    """A share or a rate, whose counts are not at hand to test it by."""
    top = max(split.known, key=lambda group: split.shown(group, group.recent.value or 0))
    if not top.recent.value or any(group.recent.hidden for group in split.groups):
        return ""
    return tell("groups.highest", day=split.last, who=_who(split, [top]))


def _who(split: Split, groups: list[Group]) -> str:
    pattern = "groups.aged" if split.dimension == AGE else "groups.named"
    return tell(pattern, names=[group_name(group) for group in groups])


def _dominance(contest: leaders.Contest) -> str:
    among = tell("subtypes.typed")
    if contest.within:
        among = tell("subtypes.subtyped", name=one_line(contest.within))
    if contest.total < leaders.FEWEST_EVENTS:
        return tell("subtypes.too_few", among=among)
    top = contest.dominant
    words = tell(
        "subtypes.dominant" if top else "subtypes.mixed", name=one_line(top or ""), among=among
    )
    if contest.hidden:
        return f"{words}."
    shares = [
        tell("subtypes.share", name=one_line(name), share=rounding.chance(count / contest.total))
        for name, count in contest.counts[:MOST_NAMED]
        if count
    ]
    return tell("subtypes.of", finding=words, shares=shares, count=round(contest.total))
