"""The things that are measured. A stage asks for a signal's traits, and never for its name."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from surveillance.wording.catalogue import ENGLISH, LANGUAGES, is_known
from surveillance.wording.messages import Message, message

if TYPE_CHECKING:
    import polars as pl

KindCode = Literal["count", "census", "share", "rate", "concentration"]


@dataclass(frozen=True)
class Kind:
    """How a signal adds up, and its noise.

    A `weighted_mean` goes by the denominator where there is one, and else by population over
    places and equally over days. The noise is that of `events` which are counted, of a `share` of
    some number of events, of events `per_100k` people, or `relative` to the value.
    """

    over_days: Literal["sum", "mean", "weighted_mean", "geometric_mean"]
    over_places: Literal["sum", "weighted_mean", "median"]
    noise: Literal["events", "share", "per_100k", "relative"]
    resolution: float


KINDS: dict[KindCode, Kind] = {
    "count": Kind("sum", "sum", "events", 1),
    "census": Kind("mean", "sum", "events", 1),
    "share": Kind("weighted_mean", "weighted_mean", "share", 0.0001),
    "rate": Kind("sum", "weighted_mean", "per_100k", 0.01),
    "concentration": Kind("geometric_mean", "median", "relative", 0.01),
}


@dataclass(frozen=True)
class Signal:
    """One thing that is measured. Only `code` and `kind` are needed.

    `resolution` is the step to which sources round it, or 0 for that of its kind.
    `names` pairs languages with its name, where the catalogues have no `signal.CODE`.
    `spellings` are its other names in files' headers, without spaces or signs.
    `verdict_rank` and `level_rank` order the signals that have been validated for the direction
    and for the level, best first. The others serve only where none of those is at hand.
    `guide` is a signal that moves with this one and is complete sooner.
    `weekly_denominator_per_head` sizes a share whose source gives no denominator.
    `scatter` is the least that it strays from its path beyond chance, in logs, if not the usual.
    `incomplete_days` is how many of its newest days are often far from complete.
    """

    code: str
    kind: KindCode
    resolution: float = 0
    names: tuple[tuple[str, str], ...] = ()
    spellings: tuple[str, ...] = ()
    verdict_rank: int | None = None
    level_rank: int | None = None
    guide: str | None = None
    weekly_denominator_per_head: float | None = None
    scatter: float | None = None
    from_hospitals: bool = False
    incomplete_days: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "resolution", self.resolution or KINDS[self.kind].resolution)

    @property
    def name(self) -> Message:
        """What it is called in the middle of a sentence."""
        if not self.names and is_known(f"signal.{self.code}"):
            return message(f"signal.{self.code}")
        names = dict(self.names)
        usual = names.get(ENGLISH) or next(iter(names.values()), self.code.replace("_", " "))
        return message("signal.declared", **{code: names.get(code, usual) for code in LANGUAGES})

    @property
    def unit(self) -> KindCode:
        """The released name of `kind`."""
        return self.kind

    def trait(self, name: str) -> Any:
        """One of its fields, or of its kind's."""
        return getattr(self if hasattr(self, name) else KINDS[self.kind], name)


# Visits compare best from year to year, and cases, which follow testing, worst.
SIGNALS = {
    built_in.code: built_in
    for built_in in (
        Signal("cases", "count", verdict_rank=4, level_rank=4),
        Signal("tests", "count"),
        Signal(
            "admissions",
            "count",
            spellings=("newadmissions", "hospitaladmissions"),
            verdict_rank=1,
            level_rank=2,
            guide="emergency_visits",
            from_hospitals=True,
        ),
        # Americans make about 0.45 emergency visits a year each, and CDC's feed sees four in five.
        # They come from nearly every hospital, automatically, and stray little beyond chance.
        Signal(
            "emergency_visits",
            "share",
            spellings=("edvisits",),
            verdict_rank=2,
            level_rank=1,
            weekly_denominator_per_head=0.007,
            scatter=0.03,
        ),
        Signal("positivity", "share", verdict_rank=3, level_rank=3),
        Signal("inpatients", "census", from_hospitals=True),
        Signal("icu_patients", "census", spellings=("icu",), from_hospitals=True),
        # Certificates take weeks: CDC's newest three weeks hold about 40, 70 and 85% of the deaths.
        Signal("deaths", "count", incomplete_days=28),
        Signal("wastewater", "concentration"),
        Signal("case_rate", "rate"),
        Signal("admission_rate", "rate"),
        Signal("bed_occupancy", "share", from_hospitals=True),
    )
}

# These two are checked against each other, so they travel side by side in the COUNTS table.
# Every other signal is a row of MEASUREMENTS.
METRICS = ("cases", "tests")
CODE = re.compile(r"[a-z][a-z0-9_]{0,39}")

_known: ContextVar[Mapping[str, Signal]] = ContextVar("signals", default=SIGNALS)


def known() -> Mapping[str, Signal]:
    """The built-in signals, and then those that are being declared."""
    return _known.get()


def signal(code: str) -> Signal:
    """Its entry. One that is no longer declared is taken for a count."""
    return known().get(code) or Signal(code, "count")


@contextmanager
def declaring(declared: Mapping[str, Signal]) -> Iterator[None]:
    """Let everything in this block know these signals too."""
    token = _known.set({**SIGNALS, **declared})
    try:
        yield
    finally:
        _known.reset(token)


def having(**wanted: Any) -> list[str]:
    """The codes of the known signals with these traits. A tuple allows any of its values."""

    def has(entry: Signal, name: str, value: Any) -> bool:
        return entry.trait(name) in (value if isinstance(value, tuple) else (value,))

    return [
        code for code, entry in known().items() if all(has(entry, *pair) for pair in wanted.items())
    ]


def traits(name: str, column: str = "signal") -> "pl.Expr":
    """For each row, that trait of the signal in `column`. Null for a code that is not known."""
    import polars as pl

    values = pl.Series([entry.trait(name) for entry in known().values()], strict=False)
    return pl.col(column).cast(pl.String).replace_strict(list(known()), values, default=None)
