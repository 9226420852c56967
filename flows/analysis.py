"""The computing stages in order, run once for each pathogen, and what happens when one fails."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from flows.attempts import Attempts
from flows.intake.take_in import Intake
from flows.problems import NightFailed, Problem
from flows.recall import earlier_alerts
from flows.stages.alerting import raise_alerts
from flows.stages.checking import check_counts, settle_checks
from flows.stages.estimating import calibrate, estimate
from flows.stages.judging import judge
from flows.stages.nowcasting import allow_for_late_reports
from flows.stages.signal_checking import check_other_signals
from flows.stages.trending import follow_trends
from surveillance import pathogens
from surveillance.tables.declaration import rows_of, stamp
from surveillance.tables.stored import TAKEN_IN, WORKED_OUT, Tables
from surveillance.wording.messages import Message, message, say


@dataclass(frozen=True)
class Stage:
    """Its title is the message `stage.NAME`. It is skipped if a stage that it `needs` failed.

    A `vital` stage's failure withholds all of a pathogen's results. A `joint` stage takes every
    pathogen at once, stamped.
    """

    name: str
    call: Callable[..., Tables]
    needs: tuple[str, ...] = ()
    vital: bool = False
    joint: bool = False
    for_prevalence: bool = False


STAGES = (
    Stage("checks", check_counts, vital=True),
    Stage("signal_checks", check_other_signals, vital=True),
    Stage("overrides", settle_checks, joint=True),
    Stage("nowcasts", allow_for_late_reports, joint=True),
    Stage("trends", follow_trends),
    # Read as it stands, a week that is still filling in turns a rise into a fall.
    Stage("activity", judge, needs=("nowcasts", "trends")),
    Stage("calibration", calibrate, for_prevalence=True),
    Stage("estimates", estimate, for_prevalence=True),
    Stage("alerts", raise_alerts, needs=("trends", "activity")),
)


@dataclass(frozen=True)
class Analysed:
    """Every table in WORKED_OUT, stamped, and what readers are told is `missing`."""

    tables: Tables
    missing: list[Message]


def analyse(attempts: Attempts, intake: Intake) -> Analysed:
    """Run STAGES. One that fails publishes nothing of its own, rather than last night's numbers.

    Raises NightFailed if no pathogen could be checked.
    """
    night = _Analysis(attempts, intake)
    for stage in STAGES:
        if stage.joint:
            night.run_jointly(stage)
            continue
        for code in list(night.tables):
            night.run(stage, code)
        if not night.tables:
            raise NightFailed(attempts.problems)
    tables = {name: night.stamped(name) for name in WORKED_OUT}
    # Episodes that could not be followed stay as they were, or they would be raised a second time.
    if held := [code for code in intake.pathogens if "alerts" not in night.done[code]]:
        kept = earlier_alerts(attempts.plan.home, intake.parent)
        tables["alerts"] = pl.concat([tables["alerts"], kept.filter(pl.col.pathogen.is_in(held))])
    return Analysed(tables, night.missing)


class _Analysis:
    """`tables` holds each pathogen's rows so far, and `done` the stages that it has passed."""

    def __init__(self, attempts: Attempts, intake: Intake) -> None:
        self.attempts, self.intake = attempts, intake
        empty = {name: table.to_frame() for name, table in WORKED_OUT.items()}
        self.tables = {
            code: empty | {name: rows_of(intake.tables[name], code) for name in TAKEN_IN}
            for code in intake.pathogens
        }
        self.done: dict[str, set[str]] = {code: set() for code in intake.pathogens}
        self.missing: list[Message] = []

    def run(self, stage: Stage, code: str) -> None:
        pathogen = pathogens.pathogen(code)
        if stage.for_prevalence and not pathogen.has_prevalence:
            return
        if not self.done[code].issuperset(stage.needs):
            return
        named = pathogen.name if len(self.done) > 1 else None
        given = self._attempt(stage, named, code, self.tables[code])
        if given is not None:
            self._keep(code, given)
            self.done[code].add(stage.name)
        elif stage.vital:
            del self.tables[code]

    def run_jointly(self, stage: Stage) -> None:
        names = {name for own in self.tables.values() for name in own}
        stamped = {name: self.stamped(name) for name in names}
        if (given := self._attempt(stage, None, stamped)) is not None:
            for code in self.tables:
                self._keep(code, {name: rows_of(frame, code) for name, frame in given.items()})
                self.done[code].add(stage.name)

    def stamped(self, name: str) -> pl.DataFrame:
        parts = [stamp(own[name], code) for code, own in self.tables.items() if name in own]
        return pl.concat([part for part in parts if part.height] or parts[:1])

    def _keep(self, code: str, given: Tables) -> None:
        for name, frame in given.items():
            self.tables[code][name] = (
                WORKED_OUT[name].conform(frame) if name in WORKED_OUT else frame
            )

    def _attempt(self, stage: Stage, pathogen: Message | None, *given: object) -> Tables | None:
        """A stage may add `problems` to its tables: a cause and a next step in each row."""
        name = message(f"stage.{stage.name}")
        title = f"{say(name)} ({say(pathogen)})" if pathogen else say(name)
        tables = self.attempts.optional(title, stage.call, self.intake, *given)
        if tables is None:
            self.missing.append(
                message("night.stage_failed_for", stage=name, pathogen=pathogen)
                if pathogen
                else message("night.stage_failed", stage=name)
            )
            return None
        if "problems" in tables:
            self.attempts.problems += [Problem(*row) for row in tables["problems"].iter_rows()]
        return {name: frame for name, frame in tables.items() if name != "problems"}
