"""The command that tries an installation."""

from pathlib import Path

import click

from undercount.commands import options


@click.command()
@options.home_option()
@options.source_option
@options.set_option
def doctor(home: Path, sources: tuple[str, ...], assignments: tuple[str, ...]) -> None:
    """Try each source's address, the mail login and the home.

    It sends nothing and stores nothing. It exits with 1 if anything failed, and gives the remedy.
    Its output holds no password or token, so you can paste it into a bug report.
    """
    from flows.plan import Request
    from undercount.doctor import report

    click.echo(report.heading())
    request, results = (
        Request(home, sources=sources, changes=options.setting_changes(assignments)),
        [],
    )
    for result in report.examine(request):
        click.echo(report.in_words(result))
        results.append(result)
    click.echo(report.conclusion(results))
    if any(result.outcome == "FAILED" for result in results):
        raise SystemExit(1)
