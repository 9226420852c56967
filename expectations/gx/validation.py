"""Running suites: Polars frames go in, and each expectation's unexpected rows come back.

Great Expectations' engine evaluates each expectation's `condition` metric, which marks the
unexpected rows. Its usual report would add ten more metrics that describe the table and list those
rows again, at many times the cost, so the night's one report is made from tallies, in `data_docs`.
"""

import json
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import polars as pl
from great_expectations.exceptions import MetricResolutionError
from great_expectations.execution_engine import PandasExecutionEngine
from great_expectations.execution_engine.pandas_batch_data import PandasBatchData
from great_expectations.expectations.expectation import Expectation, MulticolumnMapExpectation
from great_expectations.expectations.metrics.map_metric_provider import (
    MulticolumnMapMetricProvider,
    multicolumn_condition_partial,
)
from great_expectations.expectations.registry import get_metric_kwargs, register_expectation
from great_expectations.util import camel_to_snake
from great_expectations.validator.metric_configuration import MetricConfiguration

EXAMPLES = 12
_LABELS = ("date", "region", "metric", "pathogen")
_COLUMNS = MetricConfiguration("table.columns", {})
# One expectation on one batch. `expectation` is its configuration as JSON, and `examples` name
# its newest unexpected rows.
TALLIES = pl.Schema(
    {
        "suite": pl.String(),
        "check": pl.String(),
        "expectation": pl.String(),
        "rows": pl.Int64(),
        "unexpected": pl.Int64(),
        "examples": pl.List(pl.String),
    }
)


class ExpectationCrashError(RuntimeError):
    """An expectation raised instead of giving a verdict."""


class RowExpectation(MulticolumnMapExpectation):
    """A custom expectation on several columns of a row. Its fields are the thresholds that vary.

    Missing values arrive as NaN, and a comparison with NaN is false: a row that cannot be
    judged is not unexpected.
    """

    ignore_row_if: Any = "never"

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for each row that breaks the expectation."""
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
            with np.errstate(divide="ignore", invalid="ignore"):
                return ~rule.construct(**limits).unexpected(column_list)

    register_expectation(rule)
    return rule


class Validator:
    """Validates frames against expectations that judge rows, and keeps their tallies."""

    def __init__(self) -> None:
        self._tallies: list[tuple[Any, ...]] = []

    @property
    def tallies(self) -> pl.DataFrame:
        """TALLIES of everything flagged so far, for the Data Docs."""
        return pl.DataFrame(self._tallies, schema=TALLIES, orient="row")

    def flag(
        self,
        name: str,
        rows: pl.DataFrame,
        suite: Mapping[str, Expectation],
        among: pl.Expr | None = None,
    ) -> pl.DataFrame:
        """`rows` with a column for each key of `suite`, true where the row was unexpected.

        `among` picks the rows that the suite is about, such as the zeros. The rest pass.
        """
        numbers = None if among is None else rows.select(among).to_series().arg_true().to_numpy()
        read = {name for rule in suite.values() for name in _read_by(rule)}
        judged = rows[[name for name in rows.columns if name in read]]
        judged = judged if numbers is None else judged[numbers]
        count = rows.height if numbers is None else len(numbers)
        engine, verdicts = _engine(judged) if count else None, []
        for key, rule in suite.items():
            verdict = np.zeros(rows.height, dtype=bool)
            found = np.zeros(0, dtype=int)
            try:
                found = _unexpected(engine, rule, judged.columns) if engine else found
            except MetricResolutionError as error:
                crash = f"The check {key} of suite {name} crashed: {error}"
                raise ExpectationCrashError(crash) from error
            found = found if numbers is None else numbers[found]
            verdict[found] = True
            if rows.height:
                tally = rows.height, len(found), _examples(rows, found)
                self._tallies.append((name, key, _described(rule), *tally))
            verdicts.append(pl.Series(key, verdict))
        return rows.with_columns(verdicts)


def _engine(rows: pl.DataFrame) -> PandasExecutionEngine:
    table = {column.name: column.to_numpy() for column in rows}
    engine = PandasExecutionEngine(caching=False)
    engine.load_batch_data("rows", PandasBatchData(engine, pd.DataFrame(table, copy=False)))
    return engine


def _unexpected(engine: PandasExecutionEngine, rule: Any, names: list[str]) -> np.ndarray:
    """The numbers of the rows that break the rule."""
    name = f"{rule.map_metric}.condition"
    keys = get_metric_kwargs(name)
    domain, values = (
        {key: getattr(rule, key, None) for key in keys[f"metric_{part}_keys"]}
        for part in ("domain", "value")
    )
    condition = MetricConfiguration(name, domain, values)
    condition.metric_dependencies["table.columns"] = _COLUMNS
    resolved: Any = engine.resolve_metrics([condition], {_COLUMNS.id: names})
    # A built-in expectation passes over nulls, so its verdicts may be of fewer rows.
    ((unexpected, *_),) = resolved.values()
    return np.asarray(unexpected.index[unexpected.to_numpy(dtype=bool)])


def _read_by(rule: Expectation) -> list[str]:
    single = [getattr(rule, name, None) for name in ("column", "column_A", "column_B")]
    return [name for name in single if name] + list(getattr(rule, "column_list", ()))


def _described(rule: Expectation) -> str:
    given = {name: getattr(rule, name) for name in rule.__fields_set__ - {"description"}}
    given |= {"column_list": _read_by(rule)} if isinstance(rule, RowExpectation) else {}
    fields = {"type": rule.expectation_type, "kwargs": given, "description": rule.description}
    return json.dumps(fields, default=str, sort_keys=True)


def _examples(rows: pl.DataFrame, numbers: np.ndarray) -> list[str]:
    if "date" not in rows.columns or not len(numbers):
        return []
    labels = rows.select(name for name in _LABELS if name in rows.columns)[numbers]
    newest = labels.top_k(EXAMPLES, by="date").rows()
    return [" ".join(str(label) for label in row if label) for row in newest]
