"""What every table of settings has in common, and defaults that several stages share."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, model_validator

# The default of `checks.nation_coverage`, which every stage's nations follow.
NATION_COVERAGE = 0.8


class SettingsTable(BaseModel):
    """Frozen and strict. A setting in `renamed` still works under its old name."""

    model_config = ConfigDict(frozen=True, extra="forbid")
    renamed: ClassVar[Mapping[str, str]] = {}

    @model_validator(mode="before")
    @classmethod
    def _accept_old_names(cls, values: Any) -> Any:
        return cls.with_current_names(values)

    @classmethod
    def with_current_names(cls, values: Any) -> Any:
        """`values` with old names replaced. Where both are given, the current one wins."""
        if not isinstance(values, Mapping):
            return values
        old = {new: values[name] for name, new in cls.renamed.items() if name in values}
        return old | {name: value for name, value in values.items() if name not in cls.renamed}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for old, new in cls.renamed.items():
            setattr(cls, old, property(lambda table, name=new: getattr(table, name)))  # type: ignore[misc]
