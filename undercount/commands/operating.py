"""The operator's commands for a home."""

from datetime import UTC, datetime
from pathlib import Path

import click

from flows.problems import in_words
from surveillance.errors import SettingsError
from undercount.commands import options
from undercount.commands.running import DEGRADED


@click.command()
@options.home_option()
def status(home: Path) -> None:
    """Show the last run, each source's freshness and unsent mail.

    Exits with 1 when the last good night is overdue, so that a monitor can watch it.
    """
    from flows.settings import load_settings
    from undercount.status import read_status

    state = read_status(home, load_settings(home), datetime.now(UTC))
    click.echo("\n".join(state.lines))
    if state.overdue:
        raise SystemExit(1)


@click.command()
@options.home_option()
@click.option("--dry-run", is_flag=True, help="List what would be sent, and send nothing.")
@click.option(
    "--resend-unknown", is_flag=True, help="Also send mail that may already have arrived."
)
def send(home: Path, dry_run: bool, resend_unknown: bool) -> None:
    """Deliver unsent mail."""
    from flows.mailing import deliver, undelivered
    from flows.settings import load_settings
    from warehouse.files import check_format

    if not home.is_dir():
        raise SettingsError(f"There is no home at {home}. Point --home at the right folder.")
    check_format(home)
    attempted = deliver(home, load_settings(home), dry_run, resend_unknown)
    for delivery in attempted:
        outcome = "would be sent" if dry_run else delivery.status
        click.echo(f"{delivery.as_of} to {delivery.recipient}: {outcome}")
    if not attempted:
        click.echo("Nothing to send.")
    if not dry_run and (problems := undelivered(attempted)):
        click.echo(in_words(problems), err=True)
        raise SystemExit(DEGRADED)


@click.command()
@options.home_option()
@click.option("--print", "show", is_flag=True, help="Print the file instead of writing it.")
def init(home: Path, show: bool) -> None:
    """Write a commented undercount.toml that lists every setting."""
    from surveillance.home import SETTINGS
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
