"""The commands that need no Prefect."""

import csv
import io
import json
import re
import subprocess
import sys
import zipfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl
import pytest
from click.testing import CliRunner

from flows.settings import Settings
from tests.homes import NIGHTS, night, one, outbox, undercount
from tests.servers import PASSWORD, MailServer, closed_port
from tests.undercount.operating import call
from undercount.cli import main
from undercount.status import read_status

pytestmark = pytest.mark.slow

FORMULA = '=HYPERLINK("x")'


def test_sql_prints_a_table_csv_and_json(first_home):
    query = "SELECT region, max(date) AS day, NULL AS n FROM counts GROUP BY 1 ORDER BY 1 LIMIT 1"
    table, text, records = (
        call("sql", query, "--home", first_home, "--format", layout)
        for layout in ("table", "csv", "json")
    )
    assert table.stdout.splitlines()[2].split() == ["CA-ON", "2020-05-07", "NULL"]
    assert text.stdout == "region,day,n\nCA-ON,2020-05-07,\n"
    assert json.loads(records.stdout) == [{"region": "CA-ON", "day": "2020-05-07", "n": None}]
    assert "simulated" in text.stderr


def test_results_are_utf_8_in_any_locale(first_home, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    result = undercount("sql", "SELECT 'Québec'", "--home", first_home, encoding="utf-8")
    assert result.stdout.splitlines()[-1] == "Québec"


def test_exports_keep_text_as_text(first_home, tmp_path):
    query = f"SELECT '{FORMULA}' AS name, '{{=1}}' AS other, -5 AS n, [1] AS list, now() AS at"
    query += ", INTERVAL 1 DAY AS span, 2 AS N"
    for name in ("a.csv", "a.parquet", "a.xlsx"):
        assert call("sql", query, "--home", first_home, "--output", tmp_path / name).exit_code == 0
    printed = call("sql", query, "--home", first_home, "--format", "csv").stdout
    for text in (printed, (tmp_path / "a.csv").read_text()):
        row = next(csv.DictReader(io.StringIO(text)))
        assert (row["name"], row["n"]) == (f"'{FORMULA}", "-5")
    assert pl.read_parquet(tmp_path / "a.parquet")["name"].item() == FORMULA
    assert pl.read_excel(tmp_path / "a.xlsx")["name"].item() == FORMULA
    assert b"<f" not in zipfile.ZipFile(tmp_path / "a.xlsx").read("xl/worksheets/sheet1.xml")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["sql", "SELECT nonsense FROM counts"], 2, "nonsense"),
        (["sql", "DELETE FROM store.counts"], 2, "read-only"),
        (["sql", " "], 2, "empty"),
        (["sql", "FROM counts", "--output", "counts.doc"], 2, ".parquet"),
        (["run", "--as-of", "7 March"], 2, "2021-03-07"),
        (["run", "--as-of", "2999-01-01", "--mirror", "."], 2, "future"),
        (["run", "--source", "cpt", "--mirror", "."], 2, "ctp"),
        (["run", "--mirror", "nowhere"], 2, "not a folder"),
        (["run", "--file", "nowhere.csv"], 2, "nowhere.csv"),
        (["run", "--mirror", ".", "--set", "mail.smpt_host=x"], 2, "mail.smtp_host"),
        (["backfill", "--mirror", "."], 2, "SOURCE/YYYY-MM-DD/FILE"),
        (["diff"], 2, "two runs"),
    ],
)
def test_a_wrong_call_is_explained(home, arguments, status, message):
    result = call(*arguments, "--home", home)
    assert result.exit_code == status
    assert message in result.stderr


def test_commands_on_a_missing_home_create_nothing(tmp_path):
    home = tmp_path / "home"
    statuses = [
        call(*c, "--home", home).exit_code for c in (["sql", "FROM runs"], ["status"], ["send"])
    ]
    assert statuses == [1, 1, 2]
    assert not home.exists()


def test_a_damaged_warehouse_stops_the_night_and_the_operator_is_told(home, mirror):
    (home / "warehouse/master.duckdb").write_bytes(b"damaged")
    result = call("run", "--home", home, "--mirror", mirror, "--set", "mail.operator=o@example.org")
    assert (result.exit_code, "backup" in result.stderr) == (1, True)
    assert outbox(home)[-1]["To"] == "o@example.org"


def test_init_never_overwrites(tmp_path):
    assert call("init", "--home", tmp_path).exit_code == 0
    (tmp_path / "undercount.toml").write_text("# mine")
    assert call("init", "--home", tmp_path).exit_code == 2
    assert (tmp_path / "undercount.toml").read_text() == "# mine"


def test_preview_maps_columns_and_stores_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ours.csv").write_text("region;date;Positifs;tests\nQuébec;01/02/2021;5;90\n")
    ambiguous = call("preview", "ours.csv", "--column", "cases=Positifs")
    assert (ambiguous.exit_code, "--date-order" in ambiguous.stderr) == (1, True)
    result = call("preview", "ours.csv", "--column", "cases=Positifs", "--date-order", "dmy")
    assert result.stdout == "region,date,days,cases,tests\nCA-QC,2021-02-01,1,5,90\n"
    assert [path.name for path in tmp_path.iterdir()] == ["ours.csv"]


def test_status_fails_once_the_last_good_night_is_overdue(first_home):
    result = call("status", "--home", first_home)
    assert result.exit_code == 0
    assert re.search(r"ctp +2020-05-07 +2020-05-07 +2 current", result.stdout)
    assert read_status(first_home, Settings(), datetime.now(UTC) + timedelta(hours=28)).overdue
    impatient = {"UNDERCOUNT_SCHEDULE__OVERDUE_HOURS": "1e-9", "UNDERCOUNT_HOME": str(first_home)}
    assert CliRunner().invoke(main, ["status"], env=impatient).exit_code == 1


def test_failed_mail_shows_in_status_and_send_retries_it(home, mirror, tmp_path, monkeypatch):
    monkeypatch.setenv("UNDERCOUNT_SMTP_PASSWORD", PASSWORD)
    monkeypatch.setenv("UNDERCOUNT_MAIL__SUBSCRIBERS", '[{"address": "a@example.org"}]')
    with closed_port() as port:
        down = {"mail": {"smtp_host": "127.0.0.1", "smtp_port": port}}
        assert night(home, NIGHTS[-1], mirror, changes=down).problems
    status = call("status", "--home", home)
    assert (status.exit_code, "a@example.org: failed" in status.stdout) == (1, True)
    with MailServer(tmp_path) as server:
        for name, value in server.settings.items():
            monkeypatch.setenv(f"UNDERCOUNT_MAIL__{name.upper()}", str(value))
        assert "would be sent" in call("send", "--home", home, "--dry-run").stdout
        assert not server.recipients
        assert [call("send", "--home", home).exit_code for _ in range(2)] == [0, 0]
        assert server.recipients == ["a@example.org"]
    assert one(home, "SELECT status FROM deliveries WHERE recipient = 'a@example.org'") == "sent"


def test_diff_compares_the_last_two_runs(finished_home):
    text = call("diff", "--home", finished_home).stdout
    assert "From run 1 (as of 2020-05-07) to run 2 (as of 2020-05-09), simulated data" in text
    assert re.search(r"semi_empirical +prevalence .* new days", text)


def test_quick_commands_import_nothing_slow(first_home, mirror):
    file = next((mirror / "ctp").rglob("*.csv"))
    script = f"""
import sys
from undercount.cli import main
home = ["--home", {str(first_home)!r}]
for command in (["--help"], ["status", *home], ["sql", "FROM runs", *home]):
    main(command, standalone_mode=False)
assert not {{"polars", "pandas", "numpy"}} & set(sys.modules)
main(["preview", {str(file)!r}], standalone_mode=False)
assert not {{"prefect", "great_expectations"}} & set(sys.modules)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
