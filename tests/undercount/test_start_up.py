"""What a night imports, each in a new process."""

import subprocess
import sys

import pytest

WITHOUT_THE_UNUSED = """
import sys
from flows.service.imports import import_great_expectations
import_great_expectations()
assert not {"scipy.stats", "altair", "sqlalchemy"} & set(sys.modules)
from great_expectations.expectations.core import expect_column_kl_divergence_to_be_less_than as kl
assert round(kl.stats.entropy([0.5, 0.5], base=2), 6) == 1
import sqlalchemy
"""
BEFORE_THE_SERVER = """
import sys
import undercount.cli, flows.service.imports, flows.service.server
assert not {"polars", "pydantic", "httpx", "prefect"} & set(sys.modules)
"""


@pytest.mark.slow
def test_libraries_that_great_expectations_does_not_need_are_imported_only_when_used():
    subprocess.run([sys.executable, "-c", WITHOUT_THE_UNUSED], check=True)


def test_the_server_can_be_started_before_any_large_library_is_imported():
    subprocess.run([sys.executable, "-c", BEFORE_THE_SERVER], check=True)
