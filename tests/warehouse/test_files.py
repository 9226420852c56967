import lzma
import os
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from surveillance.errors import WarehouseError
from tests.homes import one, rows
from tests.warehouse.small import publish
from warehouse import files, schema
from warehouse.dictionary import dictionary

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent


def published_cases(home):
    with duckdb.connect(home / "undercount.duckdb", read_only=True) as connection:
        return connection.execute("SELECT sum(cases) FROM counts").fetchone()[0]


def test_superseded_copies_are_removed(tmp_path):
    for night in range(3):
        publish(tmp_path, night, {0: night})
    assert len(list((tmp_path / "warehouse").rglob("*.duckdb"))) == 2
    assert published_cases(tmp_path) == 2


def test_the_file_itself_is_published_where_links_are_not_allowed(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(Path, "symlink_to", refuse)
    publish(tmp_path, 0, {0: 1})
    (tmp_path / "undercount.duckdb.wal").write_bytes(b"an analyst's leftover log")
    publish(tmp_path, 1, {0: 2})
    assert not (tmp_path / "undercount.duckdb").is_symlink()
    assert published_cases(tmp_path) == 2


def test_a_lone_copy_of_the_published_file_restores_a_warehouse(tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    publish(old, 0, {0: 1})
    new.mkdir()
    shutil.copyfile(old / "undercount.duckdb", new / "undercount.duckdb")
    publish(new, 1, {0: 1, 1: 2})
    assert one(new, "SELECT count(*) FROM runs") == 2


def test_a_deleted_link_comes_back(tmp_path):
    publish(tmp_path, 0, {0: 4})
    (tmp_path / "undercount.duckdb").unlink()
    files.finish_publishing(tmp_path)
    assert published_cases(tmp_path) == 4


@pytest.mark.parametrize("name", ["undercount.duckdb", "warehouse/master.duckdb"])
def test_a_newer_format_is_refused_and_untouched(tmp_path, name):
    publish(tmp_path, 0, {0: 1})
    with duckdb.connect(tmp_path / name) as connection:
        connection.execute("UPDATE store.format SET version = version + 1")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.duckdb")}
    with pytest.raises(WarehouseError, match="newer Undercount"):
        files.check_format(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.duckdb")} == before


def test_somebody_elses_database_is_not_adopted(tmp_path):
    duckdb.connect(tmp_path / "undercount.duckdb").execute("CREATE TABLE mine (a INT)").close()
    with pytest.raises(WarehouseError, match="not an Undercount warehouse"):
        publish(tmp_path, 0, {0: 1})


def contents(home):
    names = [name for (name,) in rows(home, "SHOW TABLES")]
    earlier = ["counts_as_of((SELECT min(as_of) FROM runs))", "estimates_at(1)", "trends_at(1)"]
    return {name: rows(home, f"FROM {name} ORDER BY ALL") for name in [*names, *earlier]}


@pytest.mark.parametrize("archive", sorted(HERE.glob("formats/*.xz")), ids=lambda path: path.name)
def test_every_released_format_migrates_whole(tmp_path, monkeypatch, archive):
    (tmp_path / "undercount.duckdb").write_bytes(lzma.decompress(archive.read_bytes()))
    before = contents(tmp_path)
    assert before["estimates"]
    assert before["estimates_at(1)"] != before["estimates"]
    next_step = tmp_path / "999_next.sql"
    next_step.write_text("CREATE TABLE store.added_later (a INTEGER)")
    steps = [*schema.migrations(), next_step]
    monkeypatch.setattr(schema, "migrations", lambda: steps)
    with files.writing(tmp_path):
        pass
    assert one(tmp_path, "FROM store.format") == len(steps)
    assert one(tmp_path, "SELECT count(*) FROM store.added_later") == 0
    after = contents(tmp_path)
    for name, old_rows in before.items():  # a later release may add columns at the end
        width = len(old_rows[0]) if old_rows else 0
        assert [row[:width] for row in after[name]] == old_rows


def test_the_current_format_has_a_kept_warehouse():
    assert (HERE / "formats" / f"simulated-{len(schema.migrations())}.duckdb.xz").exists()


def test_a_duckdb_1_4_client_opens_the_published_file(finished_home):
    old_client = Path(sys.prefix) / "duckdb-1.4"
    if not old_client.exists():
        pytest.skip("needs DuckDB 1.4: `make test` installs it")
    names = list(contents(finished_home))
    script = (
        "import duckdb, sys; print(duckdb.__version__);"
        "c = duckdb.connect(sys.argv[1], read_only=True);"
        "[print(len(c.sql('FROM ' + name).fetchall())) for name in sys.argv[2:]]"
    )
    command = [sys.executable, "-c", script, finished_home / "undercount.duckdb", *names]
    environment = os.environ | {"PYTHONPATH": str(old_client)}
    version, *sizes = subprocess.check_output(command, env=environment, text=True).split()
    assert version.startswith("1.4.")
    assert list(map(int, sizes)) == [len(found) for found in contents(finished_home).values()]


def test_every_name_has_a_comment_and_the_dictionary_is_current():
    page = dictionary()
    assert "None" not in page
    assert (HERE.parents[1] / "docs" / "dictionary.md").read_text() == page + "\n"
