"""Teams' and Slack's own formats, against a server on loopback."""

import json
from datetime import date

import pytest

from briefs.mail.audience import Channel
from briefs.mail.channels import service_of
from briefs.mail.message import Letter
from tests.briefs.mail.conftest import post_for, statuses
from tests.servers import FileServer, Reply, certificate, closed_port

LETTER = Letter("Flu is up", "In <!channel> & [Cedar](http://127.0.0.1/), *2* cases.")


def deliver(home, **channel):
    post = post_for(home, [], channels={"chat": channel})
    post.queue(LETTER, "channel:chat", date(2020, 9, 1), 1, "data")
    return post.deliver()


def take_anything(server, monkeypatch, reply):
    monkeypatch.setattr(server, "reply_to", lambda _: reply)


def test_teams_gets_a_card_once_its_certificate_is_trusted(home, tmp_path, monkeypatch):
    tls, authority = certificate(tmp_path)
    with FileServer(tls=tls) as teams:
        take_anything(teams, monkeypatch, Reply(202))
        url = teams.address("/flow/signature").replace("https", "workflows")
        (refused,) = deliver(home, url=url)
        assert (refused.status, "not trusted" in refused.detail) == ("failed", True)
        assert statuses(deliver(home, url=url, ca_file=authority)) == ["sent"]
    (request,) = teams.requests
    texts = [
        part.get("text") for part in json.loads(request.body)["attachments"][0]["content"]["body"]
    ]
    assert "Flu is up" in texts
    assert "[Cedar](" not in "".join(filter(None, texts))


def test_a_name_from_a_file_cannot_call_a_whole_slack_channel(home, monkeypatch):
    with FileServer() as slack:
        take_anything(slack, monkeypatch, Reply(200, b"ok"))
        monkeypatch.setattr("apprise.plugins.slack.NotifySlack.webhook_url", slack.address("/hook"))
        url = "slack://T000/B000/secret"
        assert service_of("chat", Channel(url=url)).webhook_url == slack.address("/hook")
        assert statuses(deliver(home, url=url)) == ["sent"]
    (request,) = slack.requests
    assert b"github" not in request.body
    assert (b"<!channel>" in request.body, b"Cedar" in request.body) == (False, True)


@pytest.mark.parametrize(
    ("answer", "status"), [(404, "failed"), (504, "unknown"), (None, "failed")]
)
def test_only_a_post_that_certainly_failed_is_tried_again(home, monkeypatch, answer, status):
    with FileServer() as hook, closed_port() as port:
        take_anything(hook, monkeypatch, Reply(answer))
        url = hook.address().replace("http", "json") if answer else f"json://127.0.0.1:{port}"
        assert statuses(deliver(home, url=url)) == [status]
