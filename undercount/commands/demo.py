"""The command that runs simulated data through the real pipeline."""

import tempfile
from pathlib import Path

import click

from undercount.commands import options
from undercount.commands.running import finish


@click.command()
@options.home_option("undercount-demo")
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=2020,
    help="Which winter and outbreak to simulate.",
)
@click.option(
    "--department", is_flag=True, help="Write the simulated department's own brief, for its state."
)
def demo(home: Path, seed: int, department: bool) -> None:
    """Run a simulated winter and outbreak through the real pipeline, offline."""
    from flows.service.launch import launch_demo

    with tempfile.TemporaryDirectory() as mirror:
        finish([launch_demo(home, Path(mirror), seed, department)])
