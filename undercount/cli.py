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
    epilog="Exit status: 0 done; 1 failed, nothing published; 2 wrong call or settings; "
    "3 published, with problems.",
    commands=[
        demo.demo,
        doctor.doctor,
        running.run,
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
        running.serve,
        operating.init,
    ],
)
@click.version_option(package_name="undercount")
def main() -> None:
    """Nightly epidemic surveillance: checked counts, prevalence estimates and trend briefs.

    Start with `undercount demo`.
    """
