"""Working a home as its operator does: through the command line, with nights in this process."""

import random
from contextlib import nullcontext
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import tomli_w
from click.testing import CliRunner

from flows import night
from flows.plan import make_plan
from flows.service import launch
from flows.settings import ScheduleSettings
from tests.homes import outbox
from undercount.cli import main

OPERATOR, READER = "operator@example.org", "reader@example.org"
FRIDAY = date(2020, 11, 6)
TODAY = ScheduleSettings().today()


def call(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def skip_prefect(patch):
    """Let `run` call the stages directly, without a server or Data Docs, which are both slow."""
    patch.setattr("flows.stages.checking.write_data_docs", lambda *_: None)
    patch.setattr(launch, "flow_session", lambda home: nullcontext())
    patch.setattr(
        launch,
        "_call",
        lambda flow, request, as_of: night.run_night(make_plan(replace(request, as_of=as_of))),
    )


def set_clock(patch, today):
    """Make it that day for the nights and for `status`."""

    class Clock(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(UTC) + (today - TODAY)

    patch.setattr(ScheduleSettings, "today", lambda _: today)
    for module in (
        "flows.night",
        "flows.dispatch.telling",
        "flows.mailing",
        "undercount.commands.operating",
    ):
        patch.setattr(f"{module}.datetime", Clock)


def configure(home, mail=None, **tables):
    """Settings with an operator and one reader, whose mail goes to the outbox by default."""
    mail = {"operator": OPERATOR, "subscribers": [{"address": READER}]} | (mail or {})
    home.mkdir(exist_ok=True)
    (home / "undercount.toml").write_text(tomli_w.dumps({"mail": mail, **tables}))
    return home


def write_counts(path, last: date, regions=("Cedar",), days=30, scale=1):
    """An own file of steady daily counts. A day's counts are the same in every such file."""
    lines = ["region,date,cases,tests,population"]
    for region in regions:
        for day in (last - timedelta(n) for n in reversed(range(days))):
            draw = random.Random(f"{region}{day}")
            cases, tests = scale * draw.randint(90, 110), draw.randint(1900, 2100)
            lines.append(f"{region},{day},{cases},{tests},1000000")
    path.write_text("\n".join(lines) + "\n")
    return path


def mail_to(home, address):
    """Subject and text of each email in the outbox for that address."""
    return [
        f"{email['Subject']}\n{email.get_body(['plain']).get_content()}"
        for email in outbox(home)
        if email["To"] == address
    ]


def status(home):
    result = call("status", "--home", home)
    return result.exit_code, result.stdout


def own_home(folder, mail=None, **tables):
    """A new home whose one source is `ours.csv` beside it. `tonight` fills that file."""
    own = {"enabled": ["ours"], "custom": {"ours": {"path": "../ours.csv"}}}
    return configure(folder / "home", mail, sources=own, forecasts={"enabled": False}, **tables)


def tonight(run, home, day, exits=0, **counts):
    """Run that night in an `own_home`, with counts up to it."""
    write_counts(home.parent / "ours.csv", day, days=20 + (day - FRIDAY).days, **counts)
    return run(home, "--as-of", day, exits=exits)
