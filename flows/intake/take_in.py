"""From tonight's files to the counts that the night works on: parse, gate, archive and merge."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache, cached_property, partial
from itertools import takewhile

import polars as pl

from flows.intake import snapshots
from flows.intake.choosing import chosen_series
from flows.intake.collect import UNRECOGNISED, Collected, Download
from flows.intake.dating import night_of_files
from flows.intake.gating import Verdict, judge_snapshot
from flows.intake.holdings import Holding, cut, holding_tables, newest_date, read_holdings
from flows.intake.joining import Shares, is_own, share_out, together
from flows.intake.seasons import continued, with_earlier_seasons
from flows.intake.silence import stoppages_in, with_stoppages
from flows.plan import Plan
from flows.problems import NightFailed, NoCounts, Problem, problems_of
from sources.displacement import displacements
from sources.model import Parsed
from sources.places.renames import under_held_names, without_replaced_counties
from sources.precedence import ranked
from surveillance.errors import SettingsError
from surveillance.pathogens import in_order, pathogen
from surveillance.tables.checked import FINDINGS
from surveillance.tables.reported import REGIONS
from surveillance.tables.stored import Tables
from surveillance.wording.messages import Message, message, say
from warehouse.runs import Run, last_as_of, read_runs
from warehouse.versions import read_stamped

GATE_STEP = "If the file is right after all, relax the gate under [checks] for one run with --set."


@dataclass(frozen=True)
class Intake:
    """This run builds on `parent`. `night_before` is the last run of an earlier night.

    `tables` holds those in SHARED, and those in TAKEN_IN stamped.
    """

    as_of: date
    runs: list[Run]
    parent: Run | None
    night_before: Run | None
    simulated: bool
    tables: Tables
    snapshots: pl.DataFrame
    problems: tuple[Problem, ...]
    notes: tuple[str, ...]

    @cached_property
    def pathogens(self) -> list[str]:
        """The pathogens that have counts or measurements."""
        named = [self.tables[name]["pathogen"].unique() for name in ("counts", "measurements")]
        return in_order(pl.concat(named))

    @property
    def is_latest(self) -> bool:
        """Whether the views will show this run."""
        return not self.runs or self.runs[-1].as_of <= self.as_of

    @property
    def regions(self) -> pl.DataFrame:
        """Every known region."""
        return REGIONS.conform(self.tables["regions"])

    @property
    def hindsight(self) -> bool:
        """Whether any snapshot is dated after the night."""
        return bool((self.tables["sources"]["snapshot_date"] > self.as_of).any())


def take_in(plan: Plan, collected: Collected) -> Intake:
    """A source that fails keeps its last good data. With no counts at all, the night fails."""
    runs = read_runs(plan.home)
    simulated = _simulated(plan, collected.downloads, runs)
    parse = cache(partial(snapshots.parse, plan))
    as_of = collected.as_of or night_of_files(plan, list(map(parse, collected.downloads)), runs)
    parent = last_as_of(runs, as_of)
    shelf = _Shelf(plan, as_of, parent, parse)
    taken = [snapshots.keep(plan, d, as_of) for d in map(shelf.take, collected.downloads) if d]
    problems = [download.problem for download in taken if download.problem]
    read = {download.source for download in collected.downloads}
    tables = holding_tables(with_stoppages(plan, shelf.holdings, read, shelf.stoppages, as_of))
    no_rows = tables["source_counts"].is_empty() and tables["source_measurements"].is_empty()
    if no_rows or (plan.request.files and len(problems) == len(taken)):
        if problems:
            raise NightFailed(problems)
        cause = f"There are no counts of cases or tests dated {as_of} or earlier."
        step = "Give a file of counts too, or choose a later --as-of."
        raise NoCounts([Problem(cause, step)])
    tables |= chosen_series(tables, plan.settings)
    key = ["pathogen", *FINDINGS.key]
    named = ranked(shelf.holdings, plan.settings.sources)
    ahead = list(takewhile(partial(is_own, plan), named))
    displaced, parts = displacements(
        tables["source_counts"], tables["source_measurements"], ahead, as_of
    )
    tables["changes"] = pl.concat([shelf.changes, parts]).unique(key, keep="last").sort(key)
    return Intake(
        as_of=as_of,
        runs=runs,
        parent=parent,
        night_before=last_as_of(runs, as_of - timedelta(1)),
        simulated=simulated,
        tables=tables,
        snapshots=snapshots.record(taken),
        problems=(*problems, *shelf.partly_refused),
        notes=(*collected.notes, *shelf.notes, *displaced),
    )


class _Shelf:
    """What each source holds: first as in the `parent` run, then with each download taken in."""

    def __init__(
        self,
        plan: Plan,
        as_of: date,
        parent: Run | None,
        parse: Callable[[Download], tuple[Download, Parsed]],
    ) -> None:
        self.plan, self.as_of, self.parent, self.parse = plan, as_of, parent, parse
        stored = read_stamped(plan.home, ["changes", "sources"], parent)
        self.changes, self.stoppages = stored["changes"], stoppages_in(stored["sources"])
        held = read_holdings(plan.home, parent)
        self.holdings = {name: held[name] for name in held if name in plan.sources}
        self.partly_refused: list[Problem] = []
        self.notes = [
            f"{name} is no longer in the settings. Its rows stay in earlier runs only."
            for name in sorted(held.keys() - plan.sources.keys())
        ]

    def take(self, download: Download) -> Download | None:
        """The download, with a problem if it was refused. None if it is all of later nights."""
        name, read_from = download.source, snapshots.reading_fingerprint(self.plan, download)
        held = self.holdings.get(name)
        if read_from and held and held.read_from == read_from and not self.plan.request.fresh:
            self.holdings[name] = replace(held, snapshot_date=download.day)
            return download
        download, whole = self.parse(download)
        if download.problem is None:
            data = cut(whole, self.as_of)
            if newest_date(whole) and not newest_date(data):
                self.notes.append(f"{name} is left out: all its rows are dated after {self.as_of}.")
                return None
            is_whole = newest_date(data) == newest_date(whole)
            try:
                problem = self._admit(download, data, read_from if is_whole else None)
            except TimeoutError:
                raise
            except Exception as error:
                problem = problems_of(error, f"Checking the download of {name}", self.plan.home)[0]
            download = replace(download, problem=problem)
        if download.problem and name != UNRECOGNISED:
            source = self.plan.sources[name]
            # Officials read this, so paths and addresses stay in the operator's messages.
            why = message("night.file_refused" if download.files else "night.not_fetched")
            self.holdings[name] = replace(held or Holding(source.title, source.credit), problem=why)
        return download

    def _admit(self, download: Download, data: Parsed, read_from: str | None) -> Problem | None:
        """Hold what passes the gate. Returns the refusal if nothing does."""
        name, as_of, day = download.source, self.as_of, download.day or self.as_of
        source, held = self.plan.sources[name], self.holdings.get(name)
        if held:
            held = replace(held, data=without_replaced_counties(held.data, data))
            data = under_held_names(data, held.data)
        shares = Shares(data, held.data if held else None)
        if held and is_own(self.plan, name):
            shares = share_out(name, data, held.data, self.changes, as_of)
        incoming, replaced = shares.incoming, shares.replaced
        if source.restarts and replaced:
            incoming = continued(incoming, replaced)
        # Data from hindsight is no standard for an older snapshot: it was not known yet.
        held_since = held.snapshot_date if held and held.snapshot_date else date.min
        was_known = self.parent and held_since <= max(day, self.parent.as_of)
        night = as_of if day <= as_of else None
        previous = replaced if was_known else None
        verdict = judge_snapshot(source, incoming, previous, night, self.plan.settings.checks)
        if not verdict.passed:
            return _refusal(download, verdict)
        kept = verdict.data
        if source.restarts and replaced:
            kept = with_earlier_seasons(kept, replaced)
        if shares.aside:
            kept, day = together(kept, shares.aside), max(day, held_since)
        if verdict.refused:
            self.partly_refused.append(_refusal(download, verdict))
            read_from = None
        problem = _partly_refused(verdict)
        self.holdings[name] = Holding(
            source.title, source.credit, day, kept, problem, read_from, verdict.carried_coverage
        )
        self.changes = pl.concat([self.changes, verdict.changes, shares.findings])
        self.notes += data.notes
        return None


def _simulated(plan: Plan, downloads: Sequence[Download], runs: list[Run]) -> bool:
    """The simulation says so in its files' names, so its rows stay apart wherever they are read."""
    kinds = {"simulated" in file.name.lower() for d in downloads for file in d.files}
    kinds |= {run.simulated for run in runs}
    if len(kinds) > 1:
        raise SettingsError(
            f"That would mix simulated and real data in {plan.home}. Give each its own --home. "
            'A file counts as simulated when its name holds the word "simulated".'
        )
    return True in kinds


def _refusal(download: Download, verdict: Verdict) -> Problem:
    origins = ", ".join(file.origin for file in download.files)
    names = ", ".join(say(pathogen(code).name) for code in verdict.refused)
    part = f" for {names}" if verdict.passed else ""
    reasons = " ".join(dict.fromkeys(verdict.refused.values()))
    return Problem(f"{download.source} was refused{part} ({origins}): {reasons}", GATE_STEP)


def _partly_refused(verdict: Verdict) -> Message | None:
    names = [pathogen(code).name for code in verdict.refused]
    return message("night.file_partly_refused", pathogens=names) if names else None
