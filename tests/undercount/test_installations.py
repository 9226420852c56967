"""Homes as ordinary installations have them."""

import os
import ssl
import tempfile
from datetime import timedelta
from pathlib import Path

import duckdb
import pytest

from sources.fetch.network import trusted_context
from tests.homes import one
from tests.undercount.operating import FRIDAY, READER, call, mail_to, own_home, tonight

NOBODY = 65534
LINKED = ("warehouse", "briefs", "raw", "mail", "outbox", "reuse", "cache", "running")


@pytest.fixture
def other_disk(tmp_path):
    memory = Path("/dev/shm")
    if not os.access(memory, os.W_OK) or memory.stat().st_dev == tmp_path.stat().st_dev:
        pytest.skip("needs a second file system")
    with tempfile.TemporaryDirectory(dir=memory) as folder:
        yield Path(folder)


@pytest.mark.slow
def test_any_folder_may_be_a_link_to_another_disk(run, tmp_path, other_disk):
    home = own_home(tmp_path)
    for name in LINKED:
        (other_disk / name).mkdir()
        (home / name).symlink_to(other_disk / name)
    tonight(run, home, FRIDAY)
    tonight(run, home, FRIDAY + timedelta(1))
    assert call("retract", 2, "--reason", "Wrong", "--home", home).exit_code == 0
    query = "SELECT string_agg(status ORDER BY run_id) FROM runs"
    with duckdb.connect(home / "undercount.duckdb", read_only=True) as analyst:
        assert analyst.execute(query).fetchone()[0] == one(home, query) == "ok,retracted"
    assert "6 November 2020" in (other_disk / "briefs/latest/index.html").read_text()
    assert len(mail_to(home, READER)) == 3


@pytest.mark.slow
@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file to another user")
def test_what_root_writes_in_another_users_home_becomes_theirs(run, tmp_path):
    home, linked, foreign = own_home(tmp_path), tmp_path / "disk", tmp_path / "web"
    for name, folder in (("warehouse", linked), ("outbox", foreign)):
        folder.mkdir()
        (home / name).symlink_to(folder)
    for path in (home, linked, home / "warehouse", home / "outbox", home / "undercount.toml"):
        os.chown(path, NOBODY, NOBODY, follow_symlinks=False)
    tonight(run, home, FRIDAY)
    assert {path.lstat().st_uid for path in (*home.rglob("*"), *linked.rglob("*"))} == {NOBODY}
    assert {path.stat().st_uid for path in (foreign, *foreign.iterdir())} == {0}


def test_no_version_of_python_asks_a_proxys_authority_for_optional_extensions(monkeypatch):
    strict = ssl.create_default_context()
    strict.verify_flags |= ssl.VERIFY_X509_STRICT
    monkeypatch.setattr(ssl, "create_default_context", lambda: strict)
    context = trusted_context()
    assert not context.verify_flags & ssl.VERIFY_X509_STRICT
    assert (context.verify_mode, context.check_hostname) == (ssl.CERT_REQUIRED, True)
