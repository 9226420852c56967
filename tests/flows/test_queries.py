import re
from pathlib import Path

import polars as pl
import pytest

from sources.simulation.demo import write_demo_mirror
from sources.simulation.outbreak import simulate
from surveillance.regions import built_in
from tests.homes import night, rows


@pytest.mark.slow
def test_each_of_the_analysts_queries_gives_rows(tmp_path):
    regions = built_in().filter(pl.col("region").is_in(["CA-ON", "US-NY", "US-TX"]))
    home, mirror = tmp_path / "home", tmp_path / "mirror"
    for as_of in write_demo_mirror(simulate(days=150, regions=regions), mirror):
        assert not night(home, as_of, mirror, sources=("ctp", "cdc_nhsn", "cdc_nssp")).problems
    page = (Path(__file__).parents[2] / "docs" / "queries.md").read_text()
    queries = re.findall(r"```sql\n(.*?)```", page, flags=re.DOTALL)
    assert len(queries) == page.count("\n## ")
    for query in queries:
        assert rows(home, query), query
