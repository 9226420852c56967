"""Reading the operator's `overrides.toml`."""

from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Self

import polars as pl
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from expectations.findings import KINDS
from surveillance.errors import SettingsError
from surveillance.pathogens import code_of
from surveillance.signals import known
from surveillance.tables.checked import OVERRIDES
from surveillance.toml_file import read_toml


def _day(value: Any) -> Any:
    """Pydantic would take a number for a timestamp."""
    return value.date() if isinstance(value, datetime) else str(value)


Text = Annotated[str | None, AfterValidator(lambda text: text.strip() or None)]
Day = Annotated[date | None, BeforeValidator(_day)]


class _Break(BaseModel):
    model_config = ConfigDict(extra="forbid")

    region: Text = None
    pathogen: Text = None
    metric: Text = None
    date: Day = None
    reason: Text = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not self.reason:
            raise ValueError('add reason = "...". It is shown in the brief.')
        if self.metric not in (None, *known()):
            raise ValueError(
                f"metric must be one of {', '.join(known())}. Leave it out for cases and tests."
            )
        self._check_subject()
        self.span()
        return self

    def _check_subject(self) -> None:
        if not self.region:
            raise ValueError('add a region\'s code, such as region = "US-NY".')

    def span(self) -> tuple[Any, Any]:
        """Its first day and its last."""
        if not self.date:
            raise ValueError("give date.")
        return self.date, self.date


class _Exclude(_Break):
    start_date: Day = None
    end_date: Day = None

    def span(self) -> tuple[Any, Any]:
        start, end = self.start_date, self.end_date
        if self.date and not (start or end):
            return self.date, self.date
        if self.date or not (start and end):
            raise ValueError("give date, or both start_date and end_date.")
        if end < start:
            raise ValueError(f"end_date {end} is before start_date {start}. Swap them.")
        return start, end


class _Dismiss(_Exclude):
    kind: Text = None

    def _check_subject(self) -> None:
        if self.kind not in KINDS:
            raise ValueError(f"kind must be one of {', '.join(KINDS)}.")


_ACTIONS: dict[str, type[_Break]] = {"exclude": _Exclude, "break": _Break, "dismiss": _Dismiss}


def load_all_overrides(path: Path) -> pl.DataFrame:
    """The file's entries as OVERRIDES, each with the `pathogen` that it names or a null.

    There are none when the file is absent. `matched` is left for the checks.
    """
    rows = []
    for action, given in read_toml(path).items():
        for entry in _entries(path, action, given):
            start, end = entry.span()
            row = {"action": action, "start_date": start, "end_date": end, "matched": False}
            named = {"pathogen": entry.pathogen and code_of(entry.pathogen)}
            rows.append(entry.model_dump(exclude={"date"}) | row | named)
    return pl.DataFrame(rows, schema=OVERRIDES.stamped).unique(maintain_order=True)


def _entries(path: Path, action: str, given: Any) -> list[_Break]:
    not_entries = SettingsError(
        f"{path}: `{action}` is not a list of entries. Start each entry with "
        "[[exclude]], [[break]] or [[dismiss]], in double brackets."
    )
    if action not in _ACTIONS:
        raise not_entries
    model: Any = _ACTIONS[action]
    try:
        return TypeAdapter(list[model]).validate_python(given)
    except ValidationError as errors:
        error = errors.errors()[0]
    if error["type"] in ("list_type", "model_type"):
        raise not_entries
    position, key = int(error["loc"][0]) + 1, error["loc"][-1]
    if error["type"] == "value_error":
        advice = str(error["ctx"]["error"])
    elif error["type"] == "extra_forbidden":
        advice = f"`{key}` is not known. Use {', '.join(model.model_fields)}."
    elif error["type"] == "string_type":
        advice = f"{key} must be text in quotes, not {error['input']!r}."
    else:
        advice = f"{key} must be a date such as 2021-03-07, not {error['input']!r}."
    raise SettingsError(f"{path}, [[{action}]] entry {position}: {advice}")
