"""The computing stages in order, each run once for all series, and what follows when one fails."""

from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

from flows.attempts import Attempts
from flows.intake.take_in import Intake
from flows.plan import Plan
from flows.problems import NightFailed, Problem, problems_of
from flows.recall import earlier_alerts
from flows.stages.order import STAGES
from flows.stages.stage import Stage
from surveillance import pathogens
from surveillance.tables.stored import TAKEN_IN, WORKED_OUT, Tables, as_text
from surveillance.wording.messages import Message, message, say

# A larger table leaves memory after its last reader, and the brief reads it back in parts.
MOST_KEPT_ROWS = 400_000

# Given each table in WORKED_OUT, as soon as no stage can change it.
Sink = Callable[[str, pl.DataFrame], None]


@dataclass(frozen=True)
class Analysed:
    """The stamped tables that are small enough to keep, and what readers are told is `missing`."""

    tables: Tables
    missing: list[Message]


@dataclass
class _Outcome:
    """What a stage gave for the pathogens that `passed` it."""

    passed: list[str]
    tables: dict[str, pl.DataFrame]
    problems: list[Problem] = field(default_factory=list)


def analyse(attempts: Attempts, intake: Intake, sink: Sink = lambda *_: None) -> Analysed:
    """Run STAGES. One that fails publishes nothing of its own, rather than last night's numbers.

    Raises NightFailed if no pathogen could be checked.
    """
    tables = {name: table.stamped.to_frame() for name, table in WORKED_OUT.items()}
    tables |= {name: intake.tables[name] for name in TAKEN_IN}
    done: dict[str, set[str]] = {code: set() for code in intake.pathogens}
    several, unwritten = len(done) > 1, list(WORKED_OUT)
    missing: list[Message] = []
    for place, stage in enumerate(STAGES):
        codes = [code for code, passed in done.items() if _serves(stage, code, passed)]
        passed = _run(attempts, intake, stage, codes, tables) if codes else []
        for code in codes:
            if code in passed:
                done[code].add(stage.name)
                continue
            missing.append(_missing(stage, code if several else None))
            if stage.vital:
                del done[code]
                tables = {name: _only(rows, list(done)) for name, rows in tables.items()}
        if not done:
            raise NightFailed(attempts.problems)
        later = STAGES[place + 1 :]
        if not later:
            tables["alerts"] = _with_held_alerts(attempts.plan, intake, tables["alerts"], done)
        for name in [name for name in unwritten if not _may_change(name, later)]:
            sink(name, tables[name])
            unwritten.remove(name)
        needed = {*unwritten, *(name for coming in later for name in coming.reads)}
        tables = {
            name: rows
            for name, rows in tables.items()
            if name in needed or (name in WORKED_OUT and rows.height <= MOST_KEPT_ROWS)
        }
    return Analysed({name: as_text(name, rows) for name, rows in tables.items()}, missing)


def _serves(stage: Stage, code: str, passed: set[str]) -> bool:
    suits = pathogens.pathogen(code).has_prevalence or not stage.for_prevalence
    return suits and passed.issuperset(stage.needs)


def _may_change(table: str, later: tuple[Stage, ...]) -> bool:
    return any(stage.vital or table in stage.writes or table == "alerts" for stage in later)


def _run(
    attempts: Attempts,
    intake: Intake,
    stage: Stage,
    codes: list[str],
    tables: dict[str, pl.DataFrame],
) -> list[str]:
    """Put the stage's results in `tables`, and return the pathogens that passed it."""
    given = {name: tables[name] for name in stage.reads if name in tables}
    outcome = attempts.optional(_title(stage), _together_or_apart, intake, stage, codes, given)
    if outcome is None:
        return []
    attempts.problems += outcome.problems
    for name, rows in outcome.tables.items():
        if name in WORKED_OUT:
            rows = WORKED_OUT[name].conform(rows, keep=["pathogen"], compact=True)
            # A pathogen that was left out keeps what an earlier stage gave it.
            others = tables[name].filter(~pl.col("pathogen").is_in(outcome.passed))
            if others.height:
                rows = pl.concat(as_text(name, part) for part in (rows, others))
        tables[name] = rows
    return outcome.passed


def _together_or_apart(
    plan: Plan, intake: Intake, stage: Stage, codes: list[str], tables: Tables
) -> _Outcome:
    """If the stage fails for all pathogens at once, each is tried alone to find the culprit."""

    def call(some: list[str]) -> _Outcome:
        whole = some == intake.pathogens
        given = tables if whole else {name: _only(rows, some) for name, rows in tables.items()}
        found = dict(stage.call(plan, intake, given))
        problems = found.pop("problems", pl.DataFrame())
        return _Outcome(some, found, [Problem(*row) for row in problems.iter_rows()])

    try:
        return call(codes)
    except (OSError, MemoryError):  # the machine's trouble, and no pathogen's
        raise
    except Exception:
        if len(intake.pathogens) == 1:
            raise
    outcome = _Outcome([], {})
    for code in codes:
        try:
            own = call([code])
        except TimeoutError:
            raise
        except Exception as error:
            title = f"{_title(stage)} ({say(pathogens.pathogen(code).name)})"
            outcome.problems += problems_of(error, title, plan.home)
            continue
        outcome.passed.append(code)
        outcome.problems += own.problems
        for name, rows in own.tables.items():
            earlier = [outcome.tables[name]] if name in outcome.tables else []
            outcome.tables[name] = pl.concat([*earlier, rows], how="diagonal_relaxed")
    return outcome


def _only(rows: pl.DataFrame, codes: list[str]) -> pl.DataFrame:
    if "pathogen" not in rows.columns:
        return rows
    wanted = rows["pathogen"].is_in([code for code in rows["pathogen"].unique() if code in codes])
    return rows if wanted.all() else rows.filter(wanted)


def _with_held_alerts(
    plan: Plan, intake: Intake, alerts: pl.DataFrame, done: dict[str, set[str]]
) -> pl.DataFrame:
    """Episodes that could not be followed stay as they were, or they would be raised again."""
    held = [code for code in intake.pathogens if "alerts" not in done.get(code, ())]
    if not held:
        return alerts
    kept = _only(earlier_alerts(plan.home, intake.parent), held)
    return pl.concat([as_text("alerts", alerts), kept])


def _title(stage: Stage) -> str:
    return say(message(f"stage.{stage.name}"))


def _missing(stage: Stage, code: str | None) -> Message:
    name = message(f"stage.{stage.name}")
    if code is None:
        return message("night.stage_failed", stage=name)
    return message("night.stage_failed_for", stage=name, pathogen=pathogens.pathogen(code).name)
