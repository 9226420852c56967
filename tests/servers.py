"""Loopback servers for tests: a publisher and a mail server, each with ways to go wrong.

with FileServer() as publisher:
    publisher.files["/daily.csv"] = b"..."           # or FileServer(folder)
    publisher.fail("/daily.csv", 500, "reset")       # the next two requests
    publisher.fail("/daily.csv", "hang", forever=True)
    publisher.address("/daily.csv")

with MailServer(tmp_path) as server:
    server.refuse["a@example.org"] = "550 No such user"
    server.settings                                  # for [mail]; the password is PASSWORD
    server.received
"""

import asyncio
import csv
import gzip
import hashlib
import io
import json
import re
import socket
import sqlite3
import ssl
import struct
import threading
import time
from collections import defaultdict, deque
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from email import message_from_bytes, policy
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, unquote, urlsplit

import trustme
from aiosmtpd.smtp import SMTP, AuthResult

HOST = "127.0.0.1"
USER = "nightly"
PASSWORD = "correct-horse-battery"


@contextmanager
def closed_port():
    """A port that refuses connections, held so that nothing else can take it."""
    with socket.socket() as held:
        held.bind((HOST, 0))
        yield held.getsockname()[1]


@contextmanager
def mute_port():
    """A port that takes connections and never says a word."""
    with socket.create_server((HOST, 0), backlog=128) as held:
        yield held.getsockname()[1]


def mail_clock(patch):
    """Let the mail's waits pass at once. The result's `now` is the seconds that they took."""
    clock = SimpleNamespace(now=0)
    patch.setattr("briefs.mail.pace.monotonic", lambda: clock.now)
    patch.setattr("briefs.mail.pace.sleep", lambda wait: setattr(clock, "now", clock.now + wait))
    return clock


def certificate(folder, name=HOST):
    """A server's TLS context for `name`, and the PEM file of the authority that signed it."""
    authority = trustme.CA()
    ca_file = folder / "authority.pem"
    authority.cert_pem.write_to_path(ca_file)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert(name).configure_cert(context)
    return context, ca_file


@dataclass(frozen=True)
class Request:
    path: str
    query: dict
    headers: Message
    at: float
    body: bytes = b""


@dataclass(frozen=True)
class Reply:
    """An exact answer. With `sized=False` only the end of the connection ends its body."""

    status: int = 200
    body: bytes = b""
    headers: dict | None = None
    sized: bool = True


class FileServer:
    """Serves `files` and a folder with ETags, and `datasets` (lists of dicts) as Socrata does.

    A fault is a status code, a Reply, None (no fault this time), a function to call first, or
    "hang", "reset", "cut_short", "trickle" or "trickle_headers".
    """

    def __init__(self, folder=None, tls=None):
        self.folder = folder
        self.files = {}
        self.datasets = {}
        self.most_rows = 50_000
        self.compress = False
        self.requests = []
        self.statuses = []
        self.closing = threading.Event()
        self._next = defaultdict(deque)
        self._always = {}
        self._http = _HTTPServer((HOST, 0), _Publisher)
        self._http.owner = self
        self._scheme = "https" if tls else "http"
        if tls:
            self._http.socket = tls.wrap_socket(self._http.socket, server_side=True)

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._http.shutdown()
        self._http.server_close()

    def address(self, path=""):
        return f"{self._scheme}://{HOST}:{self._http.server_port}{path}"

    def fail(self, path, *faults, forever=False):
        """One fault for each of the next requests. `forever` repeats the last until `mend`."""
        self._next[path].extend(faults)
        if forever:
            self._always[path] = faults[-1]

    def mend(self):
        self._next.clear()
        self._always.clear()

    def next_fault(self, path):
        return self._next[path].popleft() if self._next[path] else self._always.get(path)

    def reply_to(self, request):
        headers = {}
        file = self.folder / request.path.lstrip("/") if self.folder else None
        if request.path in self.datasets:
            try:
                body = self._page(request)
            except (sqlite3.Error, ValueError) as error:
                return Reply(400, json.dumps({"error": True, "message": str(error)}).encode())
            headers["X-SODA2-Truth-Last-Modified"] = str(len(self.datasets[request.path]))
        elif request.path in self.files:
            body = self.files[request.path]
        elif file and file.is_file():
            body = file.read_bytes()
        else:
            return Reply(404, b"<html>Not found</html>")
        headers["ETag"] = f'"{hashlib.sha256(body).hexdigest()}"'
        if request.headers["If-None-Match"] == headers["ETag"]:
            return Reply(304, headers=headers, sized=False)
        if self.compress and "gzip" in request.headers.get("Accept-Encoding", ""):
            return Reply(200, gzip.compress(body), headers | {"Content-Encoding": "gzip"})
        return Reply(200, body, headers)

    def _page(self, request):
        """SoQL is near enough to SQL for SQLite to answer it, and to refuse an unknown column."""
        sql = _as_sql(request.query)
        everything = self.datasets[request.path]
        names = list(dict.fromkeys(name for row in everything for name in row))
        with closing(sqlite3.connect(":memory:")) as store:
            store.execute(f"CREATE TABLE dataset ({', '.join(names)})")
            # Socrata promises no order unless one is asked for.
            in_order = "$order" in request.query or int(request.query.get("$offset", 0)) == 0
            store.executemany(
                f"INSERT INTO dataset VALUES ({', '.join('?' * len(names))})",
                ([row.get(name) for name in names] for row in everything[:: 1 if in_order else -1]),
            )
            answer = store.execute(sql)
            header, rows = [column[0] for column in answer.description], answer.fetchall()
        rows = rows[: self.most_rows]
        if not request.path.endswith(".csv"):
            pairs = (zip(header, row, strict=True) for row in rows)
            records = ({name: cell for name, cell in row if cell is not None} for row in pairs)
            return ("[" + "\n,".join(map(json.dumps, records)) + "]\n").encode()
        text = io.StringIO()
        csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n").writerows([header, *rows])
        return text.getvalue().encode()


def _as_sql(query):
    clauses = {name: value for name, value in query.items() if re.match(r"\$\w", name)}
    if whole := clauses.pop("$query", None):
        if clauses:
            raise ValueError("If $query is used, all options must be inside it")
        sql = re.sub(r"(?i)(?= (where|group|order|limit) |$)", " FROM dataset", whole, count=1)
        return sql if "limit" in sql.lower() else f"{sql} LIMIT 1000"
    selected, order = clauses.get("$select", "*"), clauses.get("$order", "")
    if ":id" in order and ("$group" in clauses or re.search(r"(?i)distinct|\(", selected)):
        raise ValueError("Column :id is not in group by")
    return (
        f"SELECT {selected} FROM dataset WHERE {clauses.get('$where', 1)}"
        + (f" GROUP BY {clauses['$group']}" if "$group" in clauses else "")
        + (f" ORDER BY {order.replace(':id', 'rowid')}" if order else "")
        + f" LIMIT {clauses.get('$limit', 1000)} OFFSET {clauses.get('$offset', 0)}"
    )


class _HTTPServer(ThreadingHTTPServer):
    request_queue_size = 128


class _Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        owner = self.server.owner
        url = urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(unquote(url.path), query, self.headers, time.monotonic(), body)
        owner.requests.append(request)
        fault = owner.next_fault(request.path)
        if callable(fault):
            fault()
        if isinstance(fault, int):
            fault = Reply(fault, b"<html>Something went wrong</html>")
        with suppress(ConnectionError):
            self._answer(fault if isinstance(fault, Reply) else owner.reply_to(request), fault)

    do_POST = do_GET

    def _answer(self, reply, fault):
        owner = self.server.owner
        if fault == "hang":
            owner.closing.wait()
        elif fault == "reset":
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.connection.close()
        elif fault in ("trickle", "trickle_headers"):
            self.wfile.write(b"HTTP/1.0 200 OK\r\n" + (b"\r\n" if fault == "trickle" else b"X: "))
            while not owner.closing.wait(0.02):
                self.wfile.write(b"1")
        else:
            owner.statuses.append(reply.status)
            self.send_response_only(reply.status)
            size = {"Content-Length": len(reply.body)} if reply.sized else {}
            for name, value in (size | (reply.headers or {})).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(reply.body[: -1 if fault == "cut_short" else None])

    def log_message(self, *_):
        """Keep the tests' output clean."""


class MailServer:
    """aiosmtpd with a login over "starttls" or "tls", or open with "none".

    `refuse[address]` answers RCPT, and `after_data[address]` answers the whole email. Either is a
    reply, "drop" or "hang". With the last two, `after_data` keeps the email first.
    """

    def __init__(self, folder, security="starttls", name=HOST, password=PASSWORD):
        self.security = security
        self.password = password
        self.received = []
        self.refuse = {}
        self.after_data = {}
        self.emails_per_connection = None
        self.logins = 0
        # Answers MAIL in place of the server, whenever it returns a reply.
        self.throttle = lambda: None
        self._tls, self.ca_file = certificate(folder, name)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self):
        tls = self._tls if self.security == "tls" else None
        listening = self._loop.create_server(self._protocol, HOST, 0, ssl=tls)
        self._listener = self._loop.run_until_complete(listening)
        self.port = self._listener.sockets[0].getsockname()[1]
        self._thread.start()
        return self

    def __exit__(self, *_):
        asyncio.run_coroutine_threadsafe(self._stop(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    @property
    def settings(self):
        login = {"smtp_user": USER, "smtp_ca_file": str(self.ca_file)}
        return {"smtp_host": HOST, "smtp_port": self.port, "smtp_security": self.security} | (
            {} if self.security == "none" else login
        )

    @property
    def recipients(self):
        return [str(message["To"]) for message in self.received]

    def limit(self, emails, now):
        """Take that many a minute by the clock `now`, as Exchange Online does."""
        taken = []

        def throttle():
            if sum(now() - 60 < then for then in taken) >= emails:
                return "421 4.4.2 Message submission rate for this client has exceeded the limit"
            return taken.append(now())

        self.throttle = throttle

    def settle(self):
        """Wait until every connection has ended, so that `received` is complete."""
        while asyncio.all_tasks(self._loop):
            time.sleep(0.002)

    async def _stop(self):
        self._listener.close()
        sessions = asyncio.all_tasks() - {asyncio.current_task()}
        for session in sessions:
            session.cancel()
        await asyncio.gather(*sessions, return_exceptions=True)

    def _protocol(self):
        starttls = self.security == "starttls"
        return SMTP(
            self,
            hostname="mail.test",
            tls_context=self._tls if starttls else None,
            require_starttls=starttls,
            auth_require_tls=self.security != "tls",
            authenticator=self._authenticate,
            loop=self._loop,
        )

    def _authenticate(self, _server, _session, _envelope, _mechanism, given):
        self.logins += 1
        if (given.login.decode(), given.password.decode()) == (USER, self.password):
            return AuthResult(success=True)
        careless = f"535 Wrong password {given.password.decode('ascii', 'ignore')}"
        return AuthResult(success=False, handled=False, message=careless)

    async def handle_MAIL(self, _server, session, envelope, address, _options):
        session.emails = getattr(session, "emails", 0) + 1
        if self.security != "none" and not session.authenticated:
            return "530 Log in first"
        if self.emails_per_connection and session.emails > self.emails_per_connection:
            return "421 Too many emails on one connection"
        if reply := self.throttle():
            return reply
        envelope.mail_from = address
        return self.refuse.get(address, "250 OK")

    async def handle_RCPT(self, server, _session, envelope, address, _options):
        if address not in self.refuse:
            envelope.rcpt_tos.append(address)
        return await _misbehave(server, self.refuse.get(address, "250 OK"))

    async def handle_DATA(self, server, _session, envelope):
        reply = self.after_data.get(envelope.rcpt_tos[0], "250 Queued")
        if reply[0] not in "45":
            self.received.append(message_from_bytes(envelope.content, policy=policy.default))
        return await _misbehave(server, reply)


async def _misbehave(server, reply):
    if reply == "drop":
        server.transport.abort()
    if reply in ("drop", "hang"):
        await asyncio.Event().wait()
    return reply
