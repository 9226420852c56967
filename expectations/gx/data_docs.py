"""The night's validation results as a Great Expectations Data Docs page that works offline."""

import html
import json
import re
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
from great_expectations.core import (
    ExpectationSuiteValidationResult,
    ExpectationValidationResult,
    RunIdentifier,
)
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration
from great_expectations.render.renderer import ValidationResultsPageRenderer
from great_expectations.render.view import DefaultJinjaPageView
from great_expectations.validator.validation_statistics import calc_validation_statistics

from expectations.gx.validation import EXAMPLES

# The stock page loads scripts, styles and fonts from other sites. They are taken out, the policy
# forbids any that a later version might add, and a few rules stand in for the lost styles.
_REMOTE = re.compile(r"<script\b.*?</script>|<(?:link|img)\b[^>]*>|url\('http[^)]*\)", re.DOTALL)
_HEAD = """<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
"""
_STYLE = """<style>
body { font: 15px/1.45 system-ui, sans-serif; margin: 1rem auto; max-width: 70rem; padding: 0 1rem }
table { border-collapse: collapse; width: 100% }
td, th { border-top: 1px solid #ddd; padding: .4rem; text-align: left; vertical-align: top }
nav, footer, .modal, .col-md-2, .collapse, [data-toggle="collapse"] { display: none }
h5, h6 { font-size: 1.1rem }
.fa-times::before { content: "Flagged" }
.fa-check-circle::before { content: "Clear" }
</style></head>"""
_BODY = """<body>
<p>An expectation "fails" when it flags any row in the whole history, so most do, and the night
goes on. Flagged rows are in the <code>findings</code> view. The newest are listed here.</p>"""


def write_data_docs(tallies: pl.DataFrame, as_of: date, folder: Path) -> None:
    """Write `index.html`: each expectation, how many rows it flagged, and the newest of them.

    `tallies` are those of any number of validators.
    """
    results = [_summary(tally) for tally in _merged(tallies).iter_rows(named=True)]
    statistics = calc_validation_statistics(results)
    night = ExpectationSuiteValidationResult(
        success=statistics.success,
        results=results,
        suite_name=f"Checks as of {as_of}",
        statistics=statistics._asdict(),
        meta={"run_id": RunIdentifier(run_name=str(as_of))},
    )
    page = DefaultJinjaPageView().render(
        ValidationResultsPageRenderer(run_info_at_end=True).render(night), show_how_to_buttons=False
    )
    page = _REMOTE.sub("", page).replace("<head>", _HEAD, 1).replace("</head>", _STYLE, 1)
    # This is the only page of the site, so links to others would lead nowhere.
    page = re.sub(r'href="(?!#)[^"]*"', "", page).replace("<body>", _BODY, 1)
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / "index.html.part"
    draft.write_text(page, encoding="utf-8")
    draft.replace(folder / "index.html")


def _merged(tallies: pl.DataFrame) -> pl.DataFrame:
    """A row for each check, whatever the number of batches and pathogens."""
    check = ["suite", "check"]
    newest = (
        tallies.explode("examples")
        .drop_nulls("examples")
        .group_by(check)
        .agg(pl.col("examples").sort(descending=True).head(EXAMPLES))
    )
    totals = tallies.group_by(check).agg(pl.first("expectation"), pl.sum("rows", "unexpected"))
    return totals.join(newest, on=check, how="left").sort(check)


def _summary(tally: dict[str, Any]) -> ExpectationValidationResult:
    # The renderer escapes nothing, and reads a dollar sign as a placeholder.
    examples = [html.escape(row).replace("$", "&#36;") for row in tally["examples"] or ()]
    return ExpectationValidationResult(
        success=tally["unexpected"] == 0,
        expectation_config=ExpectationConfiguration(**json.loads(tally["expectation"])),
        result={
            "element_count": tally["rows"],
            "unexpected_count": tally["unexpected"],
            "unexpected_percent": 100 * tally["unexpected"] / tally["rows"],
            "partial_unexpected_list": examples,
        },
    )
