"""Running suites: Polars frames go in, and each expectation's unexpected rows come back.

Great Expectations' engine evaluates each expectation's `condition` metric, which marks the
unexpected rows. Its usual report would add six more metrics that list those rows again, at ten
times the cost, so the one report of the night is made from tallies, in `data_docs`.
"""

import json
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import polars as pl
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
from great_expectations.validator.metrics_calculator import MetricsCalculator

EXAMPLES = 12
_LABELS = ("date", "region", "metric")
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
    """A custom expectation on several columns of a row. Its fields are its thresholds.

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
        needed = {*_LABELS, *(column for rule in suite.values() for column in _read_by(rule))}
        judged, numbers = rows[[name for name in rows.columns if name in needed]], None
        if among is not None:
            numbers = rows.select(among).to_series().arg_true().to_numpy()
            judged = judged[numbers]
        verdicts = {key: np.zeros(rows.height, dtype=bool) for key in suite}
        for key, found in self._unexpected(name, judged, suite, rows.height):
            verdicts[key][found if numbers is None else numbers[found]] = True
        return rows.with_columns(pl.Series(key, found) for key, found in verdicts.items())

    def _unexpected(
        self, name: str, rows: pl.DataFrame, suite: Mapping[str, Expectation], checked: int
    ) -> Iterator[tuple[str, np.ndarray]]:
        """Each key with the numbers of its unexpected rows."""
        if not checked:
            return
        configurations = {key: rule.configuration for key, rule in suite.items()}
        found = {key: np.zeros(0, dtype=int) for key in suite}
        if rows.height:
            found = _evaluate(name, rows, suite, configurations)
        for key, numbers in found.items():
            tally = checked, len(numbers), _examples(rows, numbers)
            self._tallies.append((name, key, _described(configurations[key]), *tally))
            yield key, numbers


def _evaluate(
    name: str, rows: pl.DataFrame, suite: Mapping[str, Expectation], configurations: Any
) -> dict[str, np.ndarray]:
    conditions = {key: _condition(suite[key], given) for key, given in configurations.items()}
    resolved, aborted = _calculator(rows, suite).compute_metrics(list(conditions.values()))
    found = {}
    for key, condition in conditions.items():
        if condition.id not in resolved:
            causes = (entry["exception_info"].exception_message for entry in aborted.values())
            raise ExpectationCrashError(
                f"The check {key} of suite {name} crashed: {' '.join(causes)}"
            )
        # A built-in expectation passes over nulls, so its verdicts may be of fewer rows.
        unexpected = resolved[condition.id][0]
        found[key] = unexpected.index[unexpected.to_numpy(dtype=bool)].to_numpy()
    return found


def _condition(rule: Any, configuration: Any) -> MetricConfiguration:
    name = f"{rule.map_metric}.condition"
    arguments = get_metric_kwargs(name, configuration)
    return MetricConfiguration(
        name, arguments["metric_domain_kwargs"], arguments["metric_value_kwargs"]
    )


def _calculator(rows: pl.DataFrame, suite: Mapping[str, Expectation]) -> MetricsCalculator:
    """An engine that holds just the columns that the suite reads."""
    needed = {column for rule in suite.values() for column in _read_by(rule)}
    table = {
        column.name: column.to_numpy() if column.dtype.is_numeric() else column.to_pandas()
        for column in rows
        if column.name in needed
    }
    engine = PandasExecutionEngine()
    engine.load_batch_data("rows", PandasBatchData(engine, pd.DataFrame(table, copy=False)))
    return MetricsCalculator(engine, show_progress_bars=False)


def _read_by(rule: Expectation) -> list[str]:
    single = [getattr(rule, name, None) for name in ("column", "column_A", "column_B")]
    return [name for name in single if name] + list(getattr(rule, "column_list", ()))


def _described(configuration: Any) -> str:
    fields = {name: getattr(configuration, name) for name in ("type", "kwargs", "description")}
    return json.dumps(fields, default=str, sort_keys=True)


def _examples(rows: pl.DataFrame, numbers: np.ndarray) -> list[str]:
    labels = [name for name in _LABELS if name in rows.columns]
    if not labels or not len(numbers):
        return []
    newest = rows[labels][numbers].drop_nulls().top_k(EXAMPLES, by=labels)
    return sorted(" ".join(map(str, row)) for row in newest.rows())
