"""Running a night's stages, and keeping account of those that failed or were reused."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

from flows.plan import Plan
from flows.problems import NightFailed, Problem, problems_of
from flows.reuse.store import ResultStore
from surveillance.errors import SettingsError
from surveillance.home import REUSE
from surveillance.reuse import reusing

T = TypeVar("T")


class Runner(Protocol):
    """Calls one stage. The flows pass one that makes each a Prefect task."""

    def __call__(self, title: str, stage: Callable[..., T], *arguments: Any) -> T: ...


def directly(title: str, stage: Callable[..., T], *arguments: Any) -> T:
    """The Runner that simply calls the stage."""
    return stage(*arguments)


class Attempts:
    """Each stage is called with the plan first. `problems` are for the operator."""

    def __init__(self, plan: Plan, run: Runner) -> None:
        self.plan, self.run = plan, run
        self.store = ResultStore(plan.home / REUSE, fresh=plan.request.fresh)
        self.problems: list[Problem] = []
        self.reused: list[str] = []

    def needed(self, title: str, stage: Callable[..., T], *arguments: Any) -> T:
        """The stage's result. If it fails, so does the night."""
        with self.failing_as(title):
            return self._call(title, stage, *arguments)

    @contextmanager
    def failing_as(self, title: str) -> Iterator[None]:
        """A failure in this block fails the night, under that title."""
        try:
            yield
        except (SettingsError, NightFailed):
            raise
        except Exception as error:
            problems = problems_of(error, title, self.plan.home)
            raise NightFailed([*self.problems, *problems]) from error

    def optional(self, title: str, stage: Callable[..., T], *arguments: Any) -> T | None:
        """The stage's result, or None if it fails."""
        try:
            return self._call(title, stage, *arguments)
        except Exception as error:
            self.problems += problems_of(error, title, self.plan.home)
            return None

    def _call(self, title: str, stage: Callable[..., T], *arguments: Any) -> T:
        def call() -> T:
            with reusing(self.store), self.plan.settings.declaring():
                return stage(self.plan, *arguments)

        self.store.tally.clear()
        result = self.run(title, call)
        if reused := self.store.tally["reused"]:
            self.reused.append(f"{title}: {reused} of {self.store.tally.total()}")
        return result
