import base64
import shlex

import pytest
from aiosmtpd.smtp import AuthResult

from briefs.mail.settings import PASSWORD_VARIABLE
from tests.briefs.mail.conftest import READERS, post_for, queue_night, statuses
from tests.servers import USER, MailServer

TOKEN = "ya29.hush"


class TokenServer(MailServer):
    """Speaks XOAUTH2 as Gmail does: a wrong token gets one more prompt, and then the refusal."""

    token = TOKEN

    async def auth_XOAUTH2(self, server, arguments):
        self.logins += 1
        inline = arguments[1:] and base64.b64decode(arguments[1])
        given = inline or await server.challenge_auth("")
        if given.decode() == f"user={USER}\1auth=Bearer {self.token}\1\1":
            return AuthResult(success=True)
        await server.challenge_auth('{"status":"401"}')
        return AuthResult(success=False, handled=False, message=f"535 Bad {given!r}")


def deliver_with(home, server, script, **settings):
    command = shlex.join(["sh", "-c", f"echo >> calls; {script}"])
    post = post_for(home, smtp_token_command=command, **server.settings | settings)
    queue_night(post)
    return post.deliver() + post.deliver()


@pytest.mark.parametrize("token", [TOKEN, TOKEN * 70], ids=["short", "long"])
def test_a_token_from_a_command_logs_in_without_a_password(home, tmp_path, monkeypatch, token):
    monkeypatch.delenv(PASSWORD_VARIABLE)
    with TokenServer(tmp_path) as server:
        server.token = token
        assert statuses(deliver_with(home, server, f"echo {token}")) == ["sent"] * 3
    assert (server.recipients, server.logins) == (READERS, 1)


@pytest.mark.parametrize(
    ("script", "words", "logins"),
    [
        ("echo hush.expired", "refused the login (535", 1),
        (f"echo {TOKEN}; exit 4", "sh ended with status 4", 0),
        (f"echo Your token: {TOKEN}", "the token and nothing else", 0),
        ("true", "the token and nothing else", 0),
        ("exec sleep 9", "no token in 1 s", 0),
    ],
)
def test_a_bad_token_is_tried_once_and_shown_nowhere(home, tmp_path, script, words, logins):
    patience = {"smtp_timeout_seconds": 1} if "sleep" in script else {}
    with TokenServer(tmp_path) as server:
        deliveries = deliver_with(home, server, script, **patience)
    assert statuses(deliveries) == ["failed"] * 6
    assert words in deliveries[-1].detail
    assert "mail.smtp_token_command" in deliveries[-1].detail
    assert "hush" not in repr(deliveries)
    assert (server.logins, (home / "calls").read_text()) == (logins, "\n")


def test_a_token_is_not_given_to_a_server_that_does_not_ask_for_one(home, server):
    assert "does not offer XOAUTH2" in deliver_with(home, server, f"echo {TOKEN}")[0].detail
    assert server.logins == 0


def test_a_server_that_offers_only_login_gets_the_password_that_way(home, tmp_path):
    class LoginOnly(MailServer):
        def _protocol(self):
            protocol = super()._protocol()
            del protocol._auth_methods["PLAIN"]
            return protocol

    with LoginOnly(tmp_path) as server:
        post = post_for(home, **server.settings)
        queue_night(post)
        assert statuses(post.deliver()) == ["sent"] * 3
