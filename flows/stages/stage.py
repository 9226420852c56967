"""What a computing stage declares."""

from collections.abc import Callable
from dataclasses import dataclass

from flows.intake.take_in import Intake
from flows.plan import Plan
from surveillance.tables.stored import Tables


@dataclass(frozen=True)
class Stage:
    """One step of the night, for every series at once. Its title is the message `stage.NAME`.

    `call` is given the tables that it `reads` and returns those that it `writes`, all stamped with
    `pathogen`. A table that is not in STORED only passes from one stage to another, and is absent
    if no stage wrote it. It may also return `problems`: a cause and a next step in each row.

    A pathogen is left out of a stage if one that it `needs` failed for that pathogen, or if the
    stage is `for_prevalence` or `for_verdicts` and the pathogen gets none. A `vital` stage's
    failure withholds all of a pathogen's results.
    """

    name: str
    call: Callable[[Plan, Intake, Tables], Tables]
    reads: tuple[str, ...]
    writes: tuple[str, ...]
    needs: tuple[str, ...] = ()
    vital: bool = False
    for_prevalence: bool = False
    for_verdicts: bool = False
