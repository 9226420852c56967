"""The entry point. Commands import what they need when they run, so that quick ones stay quick."""

import io
import os
import sys
from typing import Any

import click

from flows.problems import NightFailed
from surveillance.errors import InputError, QueryError, SettingsError, WarehouseError
from undercount.commands import (
    demo,
    doctor,
    forecasts,
    history,
    operating,
    preview,
    reading,
    running,
)

FAILED, WRONG_CALL = 1, 2


class Commands(click.Group):
    """Lists commands in the order of use, and shows a user's mistake without a traceback."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        """The commands' names, unsorted."""
        return list(self.commands)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List each command with its whole first sentence, which click would cut short."""
        rows = [(name, own.get_short_help_str(limit=200)) for name, own in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(rows)

    def invoke(self, ctx: click.Context) -> Any:
        """Run the command, and turn its errors into a message and an exit status."""
        if isinstance(sys.stdout, io.TextIOWrapper):  # a bare locale cannot spell Québec
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # piped into `head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return None
        except (SettingsError, QueryError) as error:
            click.echo(error, err=True)
            ctx.exit(WRONG_CALL)
        except (NightFailed, InputError, WarehouseError) as error:
            click.echo(error, err=True)
            ctx.exit(FAILED)
        except OSError as error:
            click.echo(f"{error}. Check that path, its permissions and the free space.", err=True)
            ctx.exit(FAILED)


@click.group(
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="`undercount COMMAND --help` explains one command. A command exits with 0 when it is "
    "done, 1 when it failed and published nothing, 2 for a wrong option or setting, and 3 when it "
    "published but had problems.",
    commands=[
        demo.demo,
        operating.init,
        doctor.doctor,
        running.run,
        running.serve,
        running.backfill,
        preview.preview,
        reading.sql,
        operating.status,
        reading.diff,
        forecasts.scores,
        forecasts.export,
        operating.send,
        history.retract,
        history.brief,
    ],
)
@click.version_option(package_name="undercount")
def main() -> None:
    """Nightly epidemic surveillance: checked counts, prevalence estimates and trend briefs.

    Start with `undercount demo`, which needs no network. For real data, run `init`, `doctor` and
    then `run`.

    A night is one pass from downloading the data to mailing the brief. The home is the folder that
    holds your settings and all results, and the warehouse is the database in it.
    """
