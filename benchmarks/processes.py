"""Timing a command, with the peak memory of it and its children together. Linux only."""

import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float


def measure(*arguments: object) -> Cost:
    """Run Python with these arguments."""
    started, peak = time.perf_counter(), 0
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, _resident_kilobytes(process.pid))
            time.sleep(0.02)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(time.perf_counter() - started, peak * 1024 / 1e9)


def _resident_kilobytes(pid: int) -> int:
    total, folder = 0, Path(f"/proc/{pid}")
    with suppress(OSError, IndexError):
        total += int((folder / "status").read_text().split("VmRSS:")[1].split()[0])
        children = (folder / f"task/{pid}/children").read_text().split()
        total += sum(_resident_kilobytes(int(child)) for child in children)
    return total
