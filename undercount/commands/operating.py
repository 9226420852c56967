"""The operator's commands for a home."""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from flows.problems import in_words
from flows.service.imports import loading_libraries
from surveillance.errors import SettingsError
from surveillance.home import SETTINGS, UNPUBLISHED
from undercount.commands import options
from undercount.commands.running import DEGRADED

if TYPE_CHECKING:
    from briefs.mail.post import Post
    from flows.settings import Settings


@click.command()
@options.home_option()
def status(home: Path) -> None:
    """Say whether all is well: the last run, how new each source is, and unsent mail.

    Exits with 1, for a monitor, when the last good night is overdue, the last attempt failed, a
    source has stopped, mail is unsent, or a brief has waited too long for approval.
    """
    with loading_libraries():
        from flows.settings import load_settings
        from undercount.status import read_status
        from warehouse.files import held_open

    with held_open():
        state = read_status(home, load_settings(home), datetime.now(UTC))
    click.echo("\n".join(state.lines))
    if state.failing:
        raise SystemExit(1)


@click.command()
@options.home_option()
@click.option("--dry-run", is_flag=True, help="List what would be sent, and send nothing.")
@click.option(
    "--resend-unknown", is_flag=True, help="Also send mail that may already have arrived."
)
@click.option(
    "--assume-arrived", is_flag=True, help="Record mail that may already have arrived as sent."
)
@click.option("--approve", is_flag=True, help="Release the brief that waits for its editor.")
def send(
    home: Path, dry_run: bool, resend_unknown: bool, assume_arrived: bool, approve: bool
) -> None:
    """Deliver the emails and posts that have not gone yet."""
    from briefs.mail.ledger import HELD
    from briefs.mail.post import Post
    from flows.service.lock import locked
    from flows.settings import load_settings

    if assume_arrived and (dry_run or resend_unknown):
        raise SettingsError("--assume-arrived goes with neither --dry-run nor --resend-unknown.")
    check_home(home)
    settings = load_settings(home)
    post = Post(home, settings.mail)
    if dry_run:
        due = post.deliver(dry_run, resend_unknown)
        due += [entry.delivery for entry in post.entries(HELD) if approve]
        lines = [f"{delivery.as_of} to {delivery.recipient}: would be sent" for delivery in due]
        click.echo("\n".join(lines) or "Nothing to send.")
        return
    with locked(home):
        for delivery in post.assume_arrived() if assume_arrived else ():
            click.echo(f"{delivery.as_of} to {delivery.recipient}: recorded as sent")
        approved = approve and _approve(post, settings)
        pages_changed = approved or (home / UNPUBLISHED).exists()
        send_waiting_mail(post, settings, resend_unknown, pages_changed)


def _approve(post: "Post", settings: "Settings") -> bool:
    from flows.dispatch.approval import approve
    from flows.upkeep.retraction import queue_corrections

    queue_corrections(
        post, settings
    )  # a retraction that was cut short has not yet stopped its mail
    released = approve(post, settings)
    if released:
        click.echo(f"Approved: run {released[-1].run_id} as of {released[-1].as_of}.")
    else:
        click.echo("No brief is waiting for approval.")
    return bool(released)


def check_home(home: Path) -> None:
    """Refuse a home that does not exist, or that a newer release wrote."""
    from warehouse.files import check_format

    if not home.is_dir():
        raise SettingsError(f"There is no home at {home}. Point --home at the right folder.")
    check_format(home)


def send_waiting_mail(
    post: "Post", settings: "Settings", resend_unknown: bool = False, pages_changed: bool = False
) -> None:
    """Deliver, and say what became of each email. Exits with 3 if any did not go."""
    from flows.dispatch.website import publish_pages
    from flows.mailing import deliver, undelivered, waiting_for_approval
    from flows.upkeep.retraction import queue_corrections

    queue_corrections(post, settings)
    unpublished = publish_pages(post, settings) if pages_changed else []
    attempted = deliver(post, resend_unknown)
    lines = [f"{d.as_of} to {d.recipient}: {d.status}" for d in attempted]
    click.echo("\n".join(lines) or "Nothing to send.")
    for note in waiting_for_approval(post):
        click.echo(f"Note: {note}", err=True)
    if problems := unpublished + undelivered(attempted):
        click.echo(in_words(problems), err=True)
        raise SystemExit(DEGRADED)


@click.command()
@options.home_option()
@click.option("--print", "show", is_flag=True, help="Print the file instead of writing it.")
def init(home: Path, show: bool) -> None:
    """Write a commented undercount.toml that lists every setting."""
    from undercount.settings_file import commented_settings

    path = home / SETTINGS
    if show:
        click.echo(commented_settings(), nl=False)
        return
    if path.exists():
        raise SettingsError(
            f"{path} already exists, and was left alone. `undercount init --print` shows a new one."
        )
    home.mkdir(parents=True, exist_ok=True)
    path.write_text(commented_settings(), encoding="utf-8")
    click.echo(f"Wrote {path}")
