"""The commands for runs that are already published."""

import shutil
import tempfile
from pathlib import Path

import click

from surveillance.errors import SettingsError
from undercount.commands import options
from undercount.commands.operating import check_home, send_waiting_mail


@click.command()
@click.argument("run_id", metavar="RUN", type=int)
@click.option("--reason", required=True, metavar="TEXT", help="Why. Readers are told these words.")
@options.home_option()
def retract(run_id: int, reason: str, home: Path) -> None:
    """Take a published run back, and send its readers a correction.

    RUN is the number that `undercount status` shows. The data and the latest brief go back to the
    run before it, and the warehouse keeps it as retracted.
    """
    from briefs.mail.post import Post
    from flows.service.lock import locked
    from flows.settings import load_settings
    from flows.upkeep import retraction
    from surveillance.wording.text import one_line
    from warehouse.runs import read_runs

    if not one_line(reason):
        raise SettingsError("Give a --reason: readers will want to know what was wrong.")
    check_home(home)
    settings = load_settings(home)
    post = Post(home, settings.mail)
    with locked(home):
        run = retraction.retract(post, settings, run_id, one_line(reason))
        runs = read_runs(home)
        click.echo(f"Run {run_id} as of {run.as_of} is retracted: {run.retraction}")
        if runs:
            click.echo(f"The latest is run {runs[-1].run_id} as of {runs[-1].as_of}.")
        if later := [str(other.run_id) for other in runs if run_id in other.lineage]:
            click.echo(f"Note: these runs built on it, and stand: {', '.join(later)}.", err=True)
        else:
            click.echo("Note: mend the cause, or the next night publishes it again.", err=True)
        send_waiting_mail(post, settings, pages_changed=True)


@click.command()
@click.argument("run", required=False)
@options.home_option()
@click.option(
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write it to this new folder, instead of to briefs/DATE in the home.",
)
def brief(run: str | None, home: Path, output: Path | None) -> None:
    """Write a night's pages again from the warehouse. It sends no mail.

    RUN is a date or a run id, and defaults to the latest run.
    """
    from flows.service.lock import locked
    from flows.settings import load_settings
    from flows.upkeep.pages import render_again
    from undercount.diff import find_run
    from warehouse.files import held_open
    from warehouse.runs import last_as_of, read_runs

    check_home(home)
    if output and any(output.glob("*")):
        raise SettingsError(f"--output {output} is not empty. Name a new folder.")
    settings = load_settings(home)
    with locked(home), held_open():
        if not (runs := read_runs(home)):
            raise SettingsError(f"No run stands published in {home}. Start with `undercount run`.")
        chosen = find_run(runs, run) if run else runs[-1]
        if output:
            with tempfile.TemporaryDirectory() as folder:
                page = render_again(home, settings, chosen, Path(folder))
                page = shutil.copytree(page.parent, output, dirs_exist_ok=True) / page.name
        elif chosen == last_as_of(runs, chosen.as_of):
            page = render_again(home, settings, chosen)
        else:
            raise SettingsError(f"A later run of {chosen.as_of} replaced it. Add --output DIR.")
    click.echo(f"Run {chosen.run_id} as of {chosen.as_of}: {page}")
