"""Timing, and the record of one comparison with a peer."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Ratio:
    """Our cost beside a peer's, in seconds unless ``unit`` differs. The target is ours ≤ ``at_most``·peer's."""

    job: str
    peer: str
    ours: float
    theirs: float
    at_most: float | None = None
    note: str = ""
    unit: str = "s"

    @property
    def met(self) -> bool | None:
        return None if self.at_most is None else self.ours <= self.at_most * self.theirs


def best_time(job: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def run_command(*arguments: object) -> str:
    """The standard output of ``castlife ARGUMENTS`` in a new process."""
    command = [sys.executable, "-m", "castlife", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode > 1:
        raise RuntimeError(f"castlife {' '.join(command[3:])} failed: {done.stderr}")
    return done.stdout
