"""Timing a command, with the peak memory of it and its children together. Linux only."""

import os
import subprocess
import sys
import time
from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from benchmarks.releases import CHECKOUT


@dataclass(frozen=True)
class Cost:
    """Seconds on the clock, and peak memory."""

    seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.gigabytes:.2f} GB"


def measure(*arguments: object, code: Path = CHECKOUT, allowed: Container[int] = (0,)) -> Cost:
    """Run Python with these arguments on the checkout `code`. Its status must be `allowed`."""
    started, peak = time.perf_counter(), 0
    command = [sys.executable, *map(str, arguments)]
    environment, quiet = os.environ | {"PYTHONPATH": str(code)}, subprocess.DEVNULL
    with subprocess.Popen(
        command, cwd=code, env=environment, stdout=quiet, stderr=quiet
    ) as process:
        while process.poll() is None:
            peak = max(peak, _resident_kilobytes(process.pid))
            time.sleep(0.02)
    if process.returncode not in allowed:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(time.perf_counter() - started, peak * 1024 / 1e9)


def _resident_kilobytes(pid: int) -> int:
    total, folder = 0, Path(f"/proc/{pid}")
    with suppress(OSError, IndexError):
        total += int((folder / "status").read_text().split("VmRSS:")[1].split()[0])
        children = (folder / f"task/{pid}/children").read_text().split()
        total += sum(_resident_kilobytes(int(child)) for child in children)
    return total
