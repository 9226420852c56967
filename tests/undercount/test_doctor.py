"""`undercount doctor`, against publishers, a mail server and a proxy on loopback."""

import os
import re
import shutil
from datetime import timedelta

import pytest

from briefs.mail.settings import PASSWORD_VARIABLE
from tests.servers import PASSWORD, FileServer, MailServer, Reply, certificate, closed_port
from tests.sources.test_weekly_publishers import admissions
from tests.undercount.operating import TODAY, call, configure, write_counts

SATURDAY = TODAY - timedelta((TODAY.weekday() + 2) % 7)
DATASET = "/resource/ua7e-t2fy.json"


def doctor(home, *arguments):
    """The exit status, and each subject's outcome and words."""
    result = call("doctor", "--home", home, *arguments)
    assert "hush" not in result.output
    found = re.findall(r"(?m)^(ok|note|FAILED) +(.{16}) (.*(?:\n {20}.*)*)", result.stdout)
    said = {name.strip(): " ".join([outcome, *text.split()]) for outcome, name, text in found}
    assert all("Remedy: " in text for text in said.values() if text.startswith("FAILED"))
    return result.exit_code, said


def own_source(address):
    return {"enabled": ["ours"], "custom": {"ours": {"address": address}}}


@pytest.mark.slow
def test_a_sound_installation_passes_on_small_requests_and_nothing_is_sent_or_stored(
    tmp_path, monkeypatch
):
    monkeypatch.setenv(PASSWORD_VARIABLE, PASSWORD)
    write_counts(tmp_path / "ours.csv", TODAY - timedelta(90))
    write_counts(tmp_path / "big.csv", TODAY, map("Region {}".format, range(40)), days=800)
    with FileServer(tmp_path) as web, MailServer(tmp_path) as server:
        web.datasets[DATASET] = admissions(
            [SATURDAY - timedelta(weeks=n) for n in range(300)][::-1]
        )
        sources = {
            "enabled": ["cdc_nhsn", "ours", "big"],
            "addresses": {"cdc_nhsn": [web.address(f"{DATASET}?$$app_token=hush")]},
            "custom": {name: {"address": web.address(f"/{name}.csv")} for name in ("ours", "big")},
        }
        channels = {"chat": {"url": web.address("/hush").replace("http", "json")}}
        schedule = {"heartbeat_url": web.address("/ping/hush"), "publish_command": "true hush"}
        mail = server.settings | {"channels": channels}
        home = configure(tmp_path / "home", mail, sources=sources, schedule=schedule)
        code, said = doctor(home)
    assert code == 0, said
    assert said["cdc_nhsn"] == f"ok It answers, in the expected layout, with data to {SATURDAY}."
    assert "older than is usual" in said["ours"]
    assert said["big"].endswith(
        "expected layout. Its newest date is not in the part that was read."
    )
    assert all(
        said[name][:2] == "ok" for name in ("mail", "channel chat", "heartbeat", "publishing")
    )
    assert sorted(request.path for request in web.requests) == ["/big.csv", "/ours.csv", DATASET]
    assert (server.logins, server.received) == (1, [])
    assert [path.name for path in home.iterdir()] == ["undercount.toml"]


def test_rows_that_are_not_the_newest_are_not_taken_for_them(tmp_path):
    with FileServer() as web:
        weeks = [SATURDAY - timedelta(weeks=n) for n in range(300)]
        web.datasets[DATASET] = admissions(weeks)
        addresses = {"cdc_nhsn": [web.address(f"{DATASET}?$order=weekendingdate")]}
        sources = {"enabled": ["cdc_nhsn"], "addresses": addresses}
        code, said = doctor(configure(tmp_path / "home", sources=sources))
    assert (code, "newest date is not in the part" in said["cdc_nhsn"]) == (0, True)


def test_each_thing_that_is_broken_fails_with_its_remedy(tmp_path, monkeypatch):
    monkeypatch.setenv(PASSWORD_VARIABLE, "hush")
    monkeypatch.setenv("https_proxy", "gopher://me:hush@127.0.0.1")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: shutil._ntuple_diskusage(9, 9, 0))
    monkeypatch.setattr("resource.getrlimit", lambda _: (1_500_000_000, -1))
    with FileServer() as web, MailServer(tmp_path) as server, closed_port() as port:
        page = Reply(200, b"<html>Moved</html>", {"Date": "Mon, 01 Jan 2024 00:00:00 GMT"})
        web.fail("/page.csv", page)
        gone = web.address("/gone.csv?token=hush").replace("//", "//me:hush@")
        addresses = {"rvdss": [web.address("/page.csv")], "cdc_nssp": [gone]}
        mail = server.settings | {"channels": {"chat": {"url": f"json://127.0.0.1:{port}/hush"}}}
        schedule = {
            "heartbeat_url": f"http://127.0.0.1:{port}/hush",
            "publish_command": "./no hush",
        }
        sources = {"enabled": list(addresses), "addresses": addresses}
        home = configure(tmp_path / "home", mail, sources=sources, schedule=schedule)
        (home / "warehouse").symlink_to(tmp_path / "unmounted")
        code, said = doctor(home)
    expected = {
        "rvdss": "not in the expected layout",
        "cdc_nssp": "answered 404",
        "mail": "refused the login",
        "channel chat": "could not be reached",
        "heartbeat": "could not be reached",
        "publishing": "not a program",
        "proxy": "HTTPS_PROXY",
        "clock": "minutes ahead of",
        "free space": "0.0 GB are free",
        "permissions": "warehouse",
    }
    failed = {name: text for name, text in said.items() if text.startswith("FAILED")}
    assert (code, failed.keys()) == (1, expected.keys())
    assert said["memory"].startswith("note A night may use 1.5 GB")
    assert all(words in failed[name] for name, words in expected.items()), failed


def test_the_advice_on_a_certificate_suits_its_fault_and_works(tmp_path):
    write_counts(tmp_path / "ours.csv", TODAY)
    (other := tmp_path / "other").mkdir()
    (tls, authority), (misnamed, stranger) = certificate(tmp_path), certificate(other, "a.test")
    with FileServer(tmp_path, tls) as web, FileServer(tmp_path, misnamed) as wrong:
        home = configure(tmp_path / "home", sources=own_source(web.address("/ours.csv")))

        def trusting(path):
            return doctor(home, "--set", f"fetch.ca_file={path}")[1]

        assert "name its PEM file in fetch.ca_file" in doctor(home)[1]["ours"]
        assert "does not vouch for it" in trusting(stranger)["ours"]
        assert trusting(authority)["ours"].startswith("ok")
        assert trusting(tmp_path / "ours.csv")["certificates"].startswith("FAILED")
        configure(home, sources=own_source(wrong.address("/ours.csv")))
        assert "check the server's name" in trusting(stranger)["ours"]


def test_a_home_that_does_not_exist_is_not_made_and_a_wrong_setting_is_named(tmp_path):
    code, said = doctor(
        tmp_path / "home", "--set", "sources.enabled=[]", "--set", "mail.smpt_host=a"
    )
    assert (code, "mail.smtp_host" in said["settings"]) == (1, True)
    assert not (tmp_path / "home").exists()


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file to another user")
def test_files_that_root_left_are_found(tmp_path):
    home = configure(tmp_path / "home", sources={"enabled": []})
    (home / "mail").mkdir()
    os.chown(home, 65534, 65534)
    assert "sudo chown -R 65534" in doctor(home)[1]["permissions"]
