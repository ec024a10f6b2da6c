"""CPU time and peak memory, and a figure set against its target."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")

# getrusage counts kilobytes on Linux and bytes on macOS.
_MEGABYTE = 1024**2 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Usage:
    cpu: float
    """Seconds, of the process and all its children."""
    peak_mb: float
    """Of the largest single process."""
    output: str


def cpu_time(work: Callable[[], T]) -> tuple[float, T]:
    """CPU seconds, which other load on the machine disturbs less than it does the clock."""
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / _MEGABYTE


def usage(command: Sequence[str | os.PathLike[str]]) -> Usage:
    """What a command costs as a fresh process."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        assert process.stdout is not None
        output = process.stdout.read().decode()
        _, status, used = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed:\n{output}")
    return Usage(used.ru_utime + used.ru_stime, used.ru_maxrss / _MEGABYTE, output)


def show(
    label: str, value: float, *, at_least: float | None = None, at_most: float | None = None
) -> None:
    """Print a figure, and whether it meets its target."""
    verdict = ""
    if at_least is not None:
        verdict = f"  (at least {at_least:g}: {'met' if value >= at_least else 'MISSED'})"
    if at_most is not None:
        verdict = f"  (at most {at_most:g}: {'met' if value <= at_most else 'MISSED'})"
    print(f"{label}: {value:.4g}{verdict}", flush=True)
