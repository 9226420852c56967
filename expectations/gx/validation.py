"""Running suites: Polars frames go in, and each expectation's unexpected rows come back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import great_expectations as gx
import numpy as np
import pandas as pd
import polars as pl
from great_expectations.core import ExpectationValidationResult
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.execution_engine import PandasExecutionEngine
from great_expectations.expectations.expectation import Expectation, MulticolumnMapExpectation
from great_expectations.expectations.metrics.map_metric_provider import (
    MulticolumnMapMetricProvider,
    multicolumn_condition_partial,
)
from great_expectations.expectations.registry import register_expectation
from great_expectations.util import camel_to_snake

EXAMPLES = 12
_EVERY_ROW = {
    "result_format": "COMPLETE",
    "partial_unexpected_count": 0,
    "return_unexpected_index_query": False,
}


class ExpectationCrashError(RuntimeError):
    """An expectation raised instead of giving a verdict."""


class RowExpectation(MulticolumnMapExpectation):
    """A custom expectation on several columns of a row. Its fields are its thresholds.

    Missing values arrive as NaN, and a comparison with NaN is false: a row that cannot be
    judged is not unexpected.
    """

    ignore_row_if: Any = "never"

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        raise NotImplementedError


def columns(*names: str) -> list[str]:
    """The columns that a `RowExpectation` reads."""
    return list(names)


Rule = TypeVar("Rule", bound=type[RowExpectation])


def registered(rule: Rule) -> Rule:
    """Give a `RowExpectation` the metric through which Great Expectations evaluates it."""
    thresholds = tuple(name for name in rule.__fields__ if name not in RowExpectation.__fields__)
    rule.expectation_type = camel_to_snake(rule.__name__)
    rule.map_metric = f"multicolumn_values.{rule.expectation_type}"
    rule.success_keys = ("mostly", *thresholds)

    class Metric(MulticolumnMapMetricProvider):
        condition_metric_name = rule.map_metric
        condition_value_keys = thresholds

        @multicolumn_condition_partial(engine=PandasExecutionEngine)
        def _pandas(cls, column_list: pd.DataFrame, **values: Any) -> pd.Series:
            limits = {name: values[name] for name in thresholds}
            return ~rule.construct(**limits).unexpected(column_list)

    register_expectation(rule)
    return rule


@dataclass
class Tally:
    """One expectation's results over every batch of a night, with its newest unexpected rows."""

    result: ExpectationValidationResult
    rows: int = 0
    unexpected: int = 0
    examples: list[tuple[str, ...]] = field(default_factory=list)


class Validator:
    """Validates frames in one in-memory context, and keeps tallies for the Data Docs."""

    def __init__(self) -> None:
        config = DataContextConfig(
            store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
            progress_bars=ProgressBarsConfig(globally=False),
            analytics_enabled=False,
        )
        context = gx.get_context(project_config=config, mode="ephemeral")
        asset = context.data_sources.add_pandas("night").add_dataframe_asset("counts")
        self._batches = asset.add_batch_definition_whole_dataframe("rows")
        self.tallies: dict[tuple[str, str], Tally] = {}

    def flag(self, name: str, rows: pl.DataFrame, suite: Mapping[str, Expectation]) -> pl.DataFrame:
        """`rows` with a column for each key of `suite`, true where the row was unexpected."""
        verdicts = {key: np.zeros(rows.height, dtype=bool) for key in suite}
        for result in self._validate(name, rows, suite) if rows.height else ():
            key = result.expectation_config.meta["verdict"]
            if crash := _crash(result):
                raise ExpectationCrashError(f"The check {key} of suite {name} crashed: {crash}")
            verdicts[key][result.result.pop("unexpected_index_list", [])] = True
            self._tally(name, key, result, rows, verdicts[key])
        return rows.with_columns(pl.Series(key, found) for key, found in verdicts.items())

    def _validate(self, name: str, rows: pl.DataFrame, suite: Mapping[str, Expectation]) -> Any:
        expectations = [rule.copy(update={"meta": {"verdict": key}}) for key, rule in suite.items()]
        needed = {column for rule in expectations for column in _read_by(rule)}
        table = rows.select(column for column in rows.columns if column in needed).to_pandas()
        batch = self._batches.get_batch({"dataframe": table})
        results = batch.validate(
            gx.ExpectationSuite(name=name, expectations=expectations), result_format=_EVERY_ROW
        ).results
        if len(results) != len(suite):
            raise ExpectationCrashError(f"Suite {name} did not run all of its checks.")
        return results

    def _tally(
        self, name: str, key: str, result: Any, rows: pl.DataFrame, found: np.ndarray
    ) -> None:
        tally = self.tallies.setdefault((name, key), Tally(result))
        tally.rows += rows.height
        tally.unexpected += int(found.sum())
        if labels := [column for column in ("date", "region", "metric") if column in rows.columns]:
            newest = rows.select(labels).filter(found).drop_nulls().top_k(EXAMPLES, by=labels)
            tally.examples = sorted(tally.examples + newest.cast(pl.String).rows())[-EXAMPLES:]


def _read_by(rule: Expectation) -> list[str]:
    single = [getattr(rule, name, None) for name in ("column", "column_A", "column_B")]
    return [name for name in single if name] + list(getattr(rule, "column_list", ()))


def _crash(result: ExpectationValidationResult) -> str | None:
    """A crash looks like a failure without rows. Its cause is flat, or nested by metric."""
    info = result.exception_info or {}
    for entry in [info] if "raised_exception" in info else info.values():
        if entry["raised_exception"]:
            return str(entry["exception_message"])
    return None
